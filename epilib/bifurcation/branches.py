"""All the branches of equilibria that seeds, crossings and boundaries lead to."""

from dataclasses import replace

import numpy as np

from epilib.analysis.field import Field
from epilib.analysis.newton import distinct, is_continuum, require_isolated, scatter, settle
from epilib.bifurcation.continuation import Curve, Node
from epilib.bifurcation.events import Event, offshoots, scan
from epilib.model.errors import SolverError
from epilib.model.numeric import Array

SAMPLES, STARTS = 24, 40
MAX_BRANCHES = 200


class Survey:
    """The `branches` of a field with one free parameter, and their `events`.

    `whole` is the curve on which every coordinate moves. `stuck` holds the points beyond which a
    branch could not be followed, and `continuum` says that some equilibria are not isolated.
    """

    def __init__(self, field: Field, low: float, high: float) -> None:
        self.field = field
        self.branches: list[tuple[Curve, list[Node], Array]] = []
        self.events: list[Event] = []
        self.stuck: list[Array] = []
        seeds = self._seeds(low, high)
        floor, ceiling = _limits(seeds[:, :-1])
        floor = np.r_[floor, (high - low) * (low * high < 0 or 1e-9)]
        low, high = low - 1e-10 * abs(low), high + 1e-10 * abs(high)  # the ends count
        self.whole = Curve(field, low, high, floor, ceiling, np.arange(field.n + 1))
        queue = list(seeds)
        while queue:
            queue += self._follow(queue.pop(0))
            if len(self.branches) > MAX_BRANCHES:
                raise SolverError(f"there are over {MAX_BRANCHES} branches. Narrow the range.")

    def _seeds(self, low: float, high: float) -> Array:
        shares = (np.arange(SAMPLES) + 0.5**0.5) / SAMPLES  # no round numbers: they are special
        values = low + (high - low) * shares
        if 0 <= low < high / 20:
            values = np.r_[values, high * max(low / high, 1e-6) ** shares[::2]]
        (u, owner), singular = scatter(self.field, values[:, None], STARTS)
        self.continuum = is_continuum(singular, values.size)
        require_isolated(u, self.continuum)
        return u[distinct(u, owner)]

    def _follow(self, seed: Array) -> list[Array]:
        """Add the branch through `seed` if it is new, and return seeds of those that it meets."""
        curve = replace(self.whole, moving=self._moving(seed))
        if not curve.low < seed[-1] < curve.high or any(
            np.array_equal(known.moving, curve.moving) and known.passes(path, seed)
            for known, _, path in self.branches
        ):
            return []
        if not (start := curve.node(seed, np.eye(seed.size)[-1])):
            return []
        nodes, end = curve.trace(start)
        ends = [(nodes[-1].u, end)]
        if end != "closed":
            back, end = curve.trace(start._replace(tangent=-start.tangent))
            nodes = [node._replace(tangent=-node.tangent) for node in back[:0:-1]] + nodes
            ends.append((nodes[0].u, end))
        nodes, events = scan(curve, nodes)
        self.branches.append((curve, nodes, np.array([node.u for node in nodes])))
        self.stuck += [u for u, end in ends if end == "stuck"]
        exits = [u for u, end in ends if end == "boundary"]
        events = [e for e in events if self._counts(curve, e, exits)]
        self.events += events
        crossings = [event for event in events if event.kind == "transcritical"]
        seeds = [u for event in crossings for u in offshoots(self.whole, event)]
        return seeds + [u for place in exits for u in self._on_boundary(place)]

    def _moving(self, u: Array) -> np.ndarray:
        """All coordinates but the empty compartments that stay empty nearby."""
        nearby = u * (1 + 1e-3 * np.sin(np.arange(u.size) + 1))
        for _ in range(self.field.n):
            fills = (nearby[:-1] == 0) & (self.field.value(nearby) != 0)
            nearby[:-1][fills] = self.whole.floor[:-1][fills]
        return np.flatnonzero(np.r_[nearby[:-1] != 0, True])

    def _counts(self, curve: Curve, event: Event, exits: list[Array]) -> bool:
        """A crossing at which a branch leaves is located better on the branch that stays."""
        u = event.node.u
        inside = min(u[-1] - curve.low, curve.high - u[-1]) > 1e-6 * (curve.high - curve.low)
        if (
            not (inside and event.kind == "jump")
            and not np.isfinite(self.field.slopes(u)[:, :-1]).all()
        ):
            return False  # the model ends here, as (1 - p)^I does at p = 1
        if curve.outside(u) or not self.field.value(np.r_[1.1 * u[:-1] + 0.1, u[-1]]).any():
            return False  # in the second case nothing moves at all, as with a step of h = 0
        leaving = any(np.abs((u - place) / curve.scale(u)).max() < 0.5 for place in exits)
        return not (leaving and event.kind in ("transcritical", "jump"))

    def _on_boundary(self, u: Array) -> Array:
        """The equilibrium of the boundary near a point at which a branch leaves, if any."""
        emptied = np.r_[np.where(u < self.whole.floor, 0, u)[:-1], u[-1]]
        found, good = settle(self.field, emptied[None])
        return found[good & (found[:, :-1] == 0).any(axis=1)]


def _limits(states: Array) -> tuple[Array, Array]:
    """Each compartment's floor and ceiling. One that is always empty takes the others' size."""
    sizes = [x[x > 0] if x.any() else [states.max(initial=0) or 1] for x in states.T]
    least, usual, most = np.transpose([np.quantile(x, [0, 0.5, 1]) for x in sizes])
    return np.clip(1e-3 * least, 1e-18 * usual, 1e-6 * usual), 1e9 * usual + 1e3 * most
