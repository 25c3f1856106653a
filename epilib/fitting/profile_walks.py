"""Walk outwards along each unknown, refitting the others, until the fit is too poor."""

import time
from collections.abc import Generator

import numpy as np

from epilib.fitting.descent import Effort
from epilib.fitting.identifiability import Sensitivities
from epilib.fitting.problem import Problem
from epilib.model.errors import SolverError
from epilib.model.numeric import Array

FAR = 1e6  # a profile still below the threshold at this multiple of the estimate is open
ROUNDS = 40
PASSES = 4

Point = tuple[Array, float]  # coordinates, and the sum of squares there
Side = tuple[int, int]  # an unknown, and a direction: -1 or 1


class Walks:
    """`ends[side]` is where a profile passes `rise` above the best fit, or None if it never does.

    `seen[i]` holds the points of the profile of unknown i. A walk can stall in one valley while
    another valley goes further. So if any good point, from the search or from another walk, lies
    beyond its end, it sets out again from there.
    """

    def __init__(
        self,
        problem: Problem,
        known: list[Point],
        local: Sensitivities,
        rise: float,
        seconds: float,
    ) -> None:
        self.problem, self.local, self.rise = problem, local, rise
        self.seconds, self.deadline = seconds, time.monotonic() + seconds
        self.origin, self.least = known[0]
        self.seen = [[known[0]] for _ in range(problem.k)]
        self.ends: dict[Side, Array | None] = {}
        starts = {(i, sign): known[0] for i in range(problem.k) for sign in (-1, 1)}
        for _ in range(PASSES):
            self._walk_all(starts)
            good = [p for points in (known, *self.seen) for p in points if self._height(p[1]) < 1]
            if not (starts := self._beyond(good)):
                break
            for (i, _sign), point in starts.items():
                self._redraw(i, point, good)

    def _height(self, sse: float) -> float:
        """√((SSE − SSE_min)/rise), which is nearly linear along a profile, and 1 at its end."""
        return float(np.sqrt(max(sse - self.least, 0) / self.rise))

    def _refit(self, z: list[Array], held: list[int]) -> list[Point]:
        problem = self.problem
        effort = Effort(problem.runs.precision**0.5, 1e-4 / problem.n, 40)
        fixed = np.eye(problem.k, dtype=bool)[held]
        found = problem.minimise(np.array(z), effort, self.deadline, rough=False, fixed=fixed)
        if time.monotonic() > self.deadline:
            raise SolverError(
                f"the profiles took more than {self.seconds:g} s. Raise the time limit, or free "
                "fewer values."
            )
        return list(zip(found.z, found.sse, strict=True))

    def _walk_all(self, starts: dict[Side, Point]) -> None:
        """Advance all the walks in step, so that each round is one batch."""
        walks = {side: self._walk(*side, start) for side, start in starts.items()}
        asked = {side: next(walk, None) for side, walk in walks.items()}
        while going := {side: z for side, z in asked.items() if z is not None}:
            points = self._refit(list(going.values()), [i for i, _ in going])
            for side, point in zip(going, points, strict=True):
                self.seen[side[0]].append(point)
                asked[side] = walks[side].send(point)

    def _beyond(self, good: list[Point]) -> dict[Side, Point]:
        """For each closed side, the furthest good point, if that is well past its end."""
        found = {}
        for (i, sign), end in self.ends.items():
            point = good[int(np.argmax([sign * z[i] for z, _ in good]))]
            if end is not None and (point[0] - self.origin)[i] / (end - self.origin)[i] > 1.01:
                found[i, sign] = point
        return found

    def _redraw(self, i: int, far: Point, good: list[Point]) -> None:
        """Refit a stalled profile from the good points nearest to it that are not its own."""
        own = [*self.seen[i], far]
        others = np.array([z for z, _ in good if not any(z is mine for mine, _ in self.seen[i])])
        at = np.array([z[i] for z, _ in own])
        guesses = others[np.abs(others[:, i] - at[:, None]).argmin(axis=1)]
        guesses[:, i] = at
        refits = self._refit(list(guesses), [i] * len(own))
        self.seen[i] = [min(pair, key=lambda p: p[1]) for pair in zip(own, refits, strict=True)]

    def _walk(self, i: int, sign: int, start: Point) -> Generator[Array | None, Point, None]:
        """Yield points to refit from, stepping out and then closing in; yield None when done."""
        unknowns, origin, scale = self.problem.unknowns, self.origin[i], self.local.scale[i]
        bound = (unknowns.high if sign > 0 else unknowns.low)[i]
        limit = min(abs(bound - origin), np.log(FAR) if unknowns.log[i] else FAR * scale)
        linear = self.local.errors[i] * np.sqrt(self.rise / self.local.variance)
        step, trend = min(0.3 * linear, 0.25) * scale, np.zeros_like(self.origin)
        z, distance, height = start[0], abs(start[0][i] - origin), self._height(start[1])
        outer = None  # the distance and height of the nearest point above the threshold
        for _ in range(ROUNDS):
            if outer is None and distance >= limit:
                break
            target = min(distance + step, limit)
            if outer:
                share = max((1 - height) / (outer[1] - height), 0.1 * (outer[1] > 1.5))
                target = distance + share * (outer[0] - distance)
            guess = np.clip(z + trend * (target - distance), unknowns.low, unknowns.high)
            guess[i] = origin + sign * target
            if outer and outer[0] - distance < 1e-3 * outer[0]:
                break
            reached, sse = yield guess
            if (new := self._height(sse)) > 1 - 1e-3:
                outer = target, min(new, 10)
                if new < 1 + 1e-3:
                    break
                continue
            step = (target - distance) * min(0.3 / max(new - height, 1e-9), 2)
            z, trend, distance, height = reached, (reached - z) / (target - distance), target, new
        self.ends[i, sign] = guess if outer else None
        yield None
