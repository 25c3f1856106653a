"""Follow a curve G(x, p) = 0 by pseudo-arclength continuation.

Lengths are relative: each coordinate is measured against its own size, down to a small floor.
So units do not matter, and the steps shorten as a branch nears the boundary, where folds hide.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epilib.analysis import newton
from epilib.analysis.field import Field
from epilib.model.errors import SolverError
from epilib.model.numeric import Array

LONGEST, SHORTEST = 0.2, 1e-9
STRAIGHT = 0.99  # the least cosine between successive tangents
MAX_STEPS = 20_000


class Node(NamedTuple):
    """A point u = (x, p) of a branch, with its tangent and the eigenvalues of ∂G/∂x."""

    u: Array
    tangent: Array
    eigenvalues: np.ndarray


@dataclass(frozen=True)
class Curve:
    """The equilibria with p in [low, high] on which only the coordinates `moving` are not 0.

    A coordinate below its `floor` is as good as 0, and a compartment above its `ceiling` infinite.
    """

    field: Field
    low: float
    high: float
    floor: Array
    ceiling: Array
    moving: np.ndarray

    def scale(self, u: Array) -> Array:
        """The unit of length of each coordinate at u."""
        scale = np.abs(u) + self.floor
        scale[..., -1] = np.minimum(scale[..., -1], (self.high - self.low) / 10)
        return scale

    def matrix(self, u: Array, scale: Array) -> tuple[Array, Array]:
        """∂G/∂u in the moving coordinates, in units of `scale`; and the size of each row."""
        matrix = (self.field.slopes(u) * scale)[self.moving[:-1]][:, self.moving]
        rows = np.abs(matrix).max(axis=1) + 1e-300
        return matrix / rows[:, None], rows

    def correct(self, guess: Array, across: Array) -> Array | None:
        """The equilibrium on the plane through `guess` at right angles to `across`."""
        scale = self.scale(guess)
        normal, axes = _unit(across / scale)[self.moving], np.diag(scale)[self.moving]

        def system(y: Array) -> tuple[Array, Array]:
            matrix, rows = self.matrix(u := guess + y @ axes, scale)
            gap = self.field.value(u)[self.moving[:-1]] / rows
            return np.vstack([matrix, normal]), np.append(gap, 0)

        y, step = newton.iterate(system, self.moving.size, 1e-8, 9)
        return guess + y @ axes if step < 1e-6 else None  # as near as rounding allows

    def node(self, u: Array | None, heading: Array) -> Node | None:
        """The node at u, with its tangent on the side of `heading`."""
        if u is None:
            return None
        scale, tangent = self.scale(u), np.zeros(u.size)
        matrix, _ = self.matrix(u, scale)
        if not np.isfinite(matrix).all():
            return None
        tangent[self.moving] = np.linalg.svd(matrix)[2][-1] if matrix.size else 1
        tangent *= scale * np.copysign(1, tangent @ (heading / scale))
        return Node(u, tangent, self.field.eigenvalues(u))

    def between(self, a: Node, b: Node, share: float) -> Node:
        """The node at a `share` of the way from a to b."""
        chord = b.u - a.u
        normal = chord / self.scale(a.u) ** 2
        first, last = (c.tangent * (normal @ chord) / (normal @ c.tangent) - chord for c in (a, b))
        bend = (1 - share) * first - share * last  # Hermite's cubic keeps off a crossing branch
        kinked = not np.abs(bend / self.scale(a.u)).max() < 0.2 * np.sqrt(normal @ chord)
        guess = a.u + share * chord + (0 if kinked else share * (1 - share) * bend)
        found = self.node(self.correct(guess, chord), chord)
        return found or Node(guess, chord, (b if share > 0.5 else a).eigenvalues)

    def outside(self, u: Array) -> bool:
        """Whether a compartment is negative by more than rounding."""
        return bool((u < -1e-4 * self.floor)[:-1].any())

    def passes(self, path: Array, u: Array) -> bool:
        """Whether the equilibrium u lies on the stretch of this curve with the points `path`."""
        scale = self.scale(u)
        chords, offsets = np.diff(path, axis=0) / scale, (u - path[:-1]) / scale
        squares = (chords**2).sum(axis=1) + 1e-300
        shares = (chords * offsets).sum(axis=1) / squares
        misses = offsets - shares.clip(0, 1)[:, None] * chords
        for i in np.flatnonzero((misses**2).sum(axis=1) <= 0.01 * squares):
            guess = path[i] + shares[i] * chords[i] * scale
            found = self.correct(guess, chords[i] * self.scale(guess) ** 2 / scale)  # u's plane
            if found is not None and np.abs((found - u) / scale).max() < 1e-6:
                return True
        return False

    def trace(self, start: Node) -> tuple[list[Node], str]:
        """The nodes from `start` on, and why they end: "closed", "boundary", "edge" or "stuck"."""
        nodes, length = [start], LONGEST / 8
        for _ in range(MAX_STEPS):
            last = nodes[-1]
            new = self._step(last, length) if length > SHORTEST else self._turn_corner(last)
            if new is None and length > SHORTEST:
                length /= 3
                continue
            if new is None:
                return nodes, self._obstacle(last.u)
            if len(nodes) > 5 and self.passes(np.array([last.u, new.u]), start.u):
                return [*nodes, *nodes[:2]], "closed"
            nodes.append(new)
            if self.outside(new.u):
                return nodes, "boundary"
            at_end = not self.low < new.u[-1] < self.high
            if at_end or (new.u[:-1] > self.ceiling).any():
                return nodes, "edge"
            length = min(1.6 * max(length, SHORTEST), LONGEST)
        raise SolverError(f"a branch did not end in {MAX_STEPS:,} steps. Give a narrower range.")

    def _step(self, last: Node, length: float) -> Node | None:
        guess, across = last.u + length * last.tangent, last.tangent
        if (end := min(max(guess[-1], self.low), self.high)) != guess[-1]:
            guess = last.u + (end - last.u[-1]) / last.tangent[-1] * last.tangent
            guess[-1], across = end, np.eye(guess.size)[-1]
        new = self.node(self.correct(guess, across), last.tangent)
        if new is None:
            return None
        scale = self.scale(last.u)
        turn = _unit(new.tangent / scale) @ (last.tangent / scale)
        close = np.linalg.norm((new.u - guess) / scale) < 0.1 * length
        return new if close and turn > STRAIGHT else None

    def _turn_corner(self, last: Node) -> Node | None:
        """Step past a kink, such as min(r*I, k) makes, along the tangent on its far side."""
        beyond = self.node(last.u + 1e-7 * last.tangent, last.tangent)
        if beyond is None or self._obstacle(last.u) != "stuck":
            return None
        ways = (beyond._replace(u=last.u, tangent=way * beyond.tangent) for way in (1, -1))
        return next(filter(None, (self._step(way, 1e-6) for way in ways)), None)

    def _obstacle(self, u: Array) -> str:
        if min(u[-1] - self.low, self.high - u[-1]) < 1e-6 * (self.high - self.low):
            return "edge"
        if (u < 1e-3 * self.floor)[self.moving[:-1]].any():
            return "boundary"
        return "edge" if (u[:-1] > 1e-4 * self.ceiling).any() else "stuck"  # a pole, or not


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)
