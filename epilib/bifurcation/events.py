"""Find where a branch's eigenvalues cross into growth, and say what happens there.

The test functions are the growth rates themselves, in order of size. They are continuous, and
unlike a determinant they do not vanish at a neutral saddle.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar, root

from epilib.bifurcation.continuation import Curve, Node
from epilib.model.numeric import Array


class Event(NamedTuple):
    """A crossing of the eigenvalue `critical` at `node`. `rising`: it grows with the parameter."""

    kind: str
    node: Node
    critical: complex
    rising: bool


def scan(curve: Curve, nodes: list[Node]) -> tuple[list[Node], list[Event]]:
    """The events of a branch, and its nodes with theirs put in."""
    path, events = nodes[:1], []
    for a, b in pairwise(_with_dips(curve, nodes)):
        low, high = sorted(int((curve.field.signs(c.eigenvalues) > 0).sum()) for c in (a, b))
        located = sorted((_locate(curve, a, b, k) for k in range(low, high)), key=lambda e: e[0])
        events += [event for _, event in located]
        path += [*(event.node for _, event in located), b]
    return path, events


def _rates(curve: Curve, node: Node) -> Array:
    return -np.sort(-curve.field.growth(node.eigenvalues))


def _with_dips(curve: Curve, nodes: list[Node]) -> list[Node]:
    """Add a node wherever a growth rate crosses zero and comes back within one step."""
    rates = np.array([_rates(curve, node) for node in nodes])
    clear = np.array([np.sort(curve.field.signs(node.eigenvalues))[::-1] for node in nodes])
    size = np.pad(np.abs(rates), ((1, 1), (0, 0)), mode="reflect")
    least, most = np.minimum(size[:-2], size[2:]), np.maximum(size[:-2], size[2:])
    dips = (size[1:-1] <= least) & (size[1:-1] < 0.8 * most) & (clear != 0)
    extra = {}
    for i, k in zip(*np.nonzero(dips), strict=True):
        for j in (i - 1, i):
            if 0 <= j < len(nodes) - 1 and clear[j, k] == clear[j + 1, k] and j not in extra:
                node = _deepest(curve, nodes[j], nodes[j + 1], k, clear[i, k])
                if _rates(curve, node)[k] * clear[i, k] < -1e-7 * most[i, k]:
                    extra[j] = node
    return [n for j, node in enumerate(nodes) for n in (node, extra.get(j)) if n is not None]


def _deepest(curve: Curve, a: Node, b: Node, k: int, sign: float) -> Node:
    def height(share: float) -> float:
        return sign * _rates(curve, curve.between(a, b, share))[k]

    return curve.between(a, b, minimize_scalar(height, bounds=(0, 1), method="bounded").x)


def _locate(curve: Curve, a: Node, b: Node, k: int) -> tuple[float, Event]:
    """The zero of the k-th growth rate, and how far from a to b it lies."""

    def rate(share: float) -> float:
        return _rates(curve, {0.0: a, 1.0: b}.get(share) or curve.between(a, b, share))[k]

    first, last = rate(0), rate(1)
    share = float(abs(last) < abs(first))
    if first * last < 0:
        share = brentq(rate, 0, 1, xtol=1e-14, disp=False)
    node = curve.between(a, b, share)
    z = complex(node.eigenvalues[np.argsort(-curve.field.growth(node.eigenvalues))[k]])
    slowest = max(np.abs(end.eigenvalues).min() for end in (a, b))
    beside = max(abs(rate(min(max(share + way, 0), 1))) for way in (-1e-7, 0, 1e-7))
    smooth = beside < 1e-3 * abs(last - first) + 1e-12 * np.abs(node.eigenvalues).max()
    if smooth and abs(z.imag) > 1e-4 * slowest + 1e-6 * abs(z):
        kind = "neimark-sacker" if curve.field.model.discrete else "hopf"
    elif smooth and curve.field.model.discrete and z.real < -1:
        kind = "flip"
    elif (u := _crossing(curve, node, a if share > 0.5 else b)) is not None:
        kind, node = "transcritical", Node(u, node.tangent, curve.field.eigenvalues(u))
    elif a.tangent[-1] * b.tangent[-1] < 0:
        kind = "fold"
    else:  # a branch leaves the boundary here, unless this is a kink or a pole
        kind = "transcritical" if smooth else "jump"
    if kind == "transcritical":  # the tangent at a crossing is either branch's
        node = node._replace(tangent=b.u - a.u)
    return share, Event(kind, node, z, (last > first) == (b.u[-1] > a.u[-1]))


def _crossing(curve: Curve, node: Node, near: Node) -> Array | None:
    """The point by `node`, if any, at which two branches of the curve cross.

    The corrector is singular there, but Moore's system G + εψ = 0, ψ·∂G/∂u = 0, |ψ| = 1 is not.
    """
    scale, m = curve.scale(node.u), curve.moving.size
    rows = np.maximum(curve.matrix(near.u, scale)[1], curve.matrix(node.u, scale)[1])

    def point(y: Array) -> Array:
        u = node.u.copy()
        u[curve.moving] += (y[:m] - 1) * scale[curve.moving]
        return u

    def slopes(u: Array) -> Array:
        matrix, sizes = curve.matrix(u, scale)
        return matrix * (sizes / rows)[:, None]

    def system(y: Array) -> Array:
        u, psi = point(y), y[m:-1] - 2  # the offsets give finite differences a sound step
        gap = curve.field.value(u)[curve.moving[:-1]] / rows
        return np.r_[gap + (y[-1] - 1) * psi, psi @ slopes(u), psi @ psi - 1]

    if m == 1 or not np.isfinite(slopes(node.u)).all():
        return None
    left = np.linalg.svd(slopes(node.u))[0][:, -1]
    y = root(system, np.r_[np.ones(m), left + 2, 1], tol=1e-14).x
    solved = np.abs(system(y)).max() < 1e-8 and abs(y[-1] - 1) < 1e-10
    return point(y) if solved and np.abs(y[:m] - 1).max() < 1e-3 else None


def offshoots(whole: Curve, event: Event) -> Iterator[Array]:
    """Non-negative points just along the other branch through a crossing, one on each side."""
    u, scale = event.node.u, whole.scale(event.node.u)
    matrix, _ = whole.matrix(u + 1e-9 * event.node.tangent, scale)
    if not np.isfinite(matrix).all():
        return
    plane = np.linalg.svd(matrix)[2][-2:]
    along = plane @ (event.node.tangent / scale)
    away = np.array([-along[1], along[0]]) @ plane / np.linalg.norm(along) * scale
    for side in (away, -away):
        for length in (1e-2, 1, 1e2, 1e4):  # until p has moved by more than rounding
            found = whole.correct(u + length * side, side)
            if found is not None and abs(found[-1] - u[-1]) > 1e-10 * (scale[-1] + abs(u[-1])):
                found[:-1][np.abs(found[:-1]) < 1e-9 * length * whole.floor[:-1]] = 0
                if found[:-1].min() >= 0:
                    yield found
                break
