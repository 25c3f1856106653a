"""Walk outwards along each unknown, refitting the others, until the fit is too poor."""

import time
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from epilib.fitting.descent import FINE, SCORE, Effort
from epilib.fitting.identifiability import Sensitivities
from epilib.fitting.problem import Problem
from epilib.model.errors import SolverError
from epilib.model.numeric import Array

FAR = 1e6  # a profile still below the threshold at this multiple of the estimate is open
ROUNDS = 80
NEAR = 1e-3  # a height this close to 1 is the end of a profile
PASSES = 4

Point = tuple[Array, float]  # coordinates, and the sum of squares there
Side = tuple[int, int]  # an unknown, and a direction: -1 or 1


class Refit(NamedTuple):
    """Where to refit from: the best of the `guesses` or, if `fresh`, each of them with care."""

    guesses: list[Array]
    fresh: bool = False


Walk = Generator[Refit | None, tuple[Point, bool], None]  # is sent a point, and if it converged


class Walks:
    """`ends[side]` is where a profile passes `rise` above the best fit, or None if it never does.

    An end counts only where the profile meets the threshold without a jump, and fresh fits do
    no better. Any other side is in `unsure`.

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
        self.unsure: list[Side] = []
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

    def _refit(
        self, guesses: list[list[Array]], held: list[int], fresh: bool = False
    ) -> list[tuple[Point, bool]]:
        """For each group of guesses, the best point reached, and whether its descent converged."""
        problem, sizes = self.problem, [len(group) for group in guesses]
        z, fixed = np.concatenate(guesses), np.eye(problem.k, dtype=bool)[np.repeat(held, sizes)]
        groups = np.split(np.arange(len(z)), np.cumsum(sizes)[:-1])
        tolerance = 1e-4 * self.local.variance / max(self.least, self.local.variance)
        quick = Effort(problem.runs.precision**0.5, tolerance, 40)
        careful = FINE._replace(tolerance=tolerance / 10, iterations=60)
        for effort in [careful] if fresh else [SCORE, quick]:
            found = problem.minimise(z, effort, self.deadline, rough=False, fixed=fixed)
            if time.monotonic() > self.deadline:
                raise SolverError(
                    f"the profiles took more than {self.seconds:g} s. Raise the time limit, or "
                    "free fewer values."
                )
            best = [group[found.sse[group].argmin()] for group in groups]
            z, fixed, groups = found.z[best], fixed[best], list(np.arange(len(best))[:, None])
        return [((found.z[i], found.sse[i]), bool(found.converged[i])) for i in best]

    def _walk_all(self, starts: dict[Side, Point]) -> None:
        """Advance all the walks in step, so that each round is one batch. Fresh fits come last."""
        self.unsure = [side for side in self.unsure if side not in starts]
        walks = {side: self._walk(*side, start) for side, start in starts.items()}
        asked = {side: next(walk) for side, walk in walks.items()}
        while going := {side: refit for side, refit in asked.items() if refit}:
            fresh = all(refit.fresh for refit in going.values())
            sides = [side for side, refit in going.items() if refit.fresh == fresh]
            found = self._refit([going[s].guesses for s in sides], [i for i, _ in sides], fresh)
            for side, outcome in zip(sides, found, strict=True):
                asked[side] = walks[side].send(outcome)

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
        refits = [point for point, _ in self._refit([[z] for z in guesses], [i] * len(own))]
        self.seen[i] = [min(pair, key=lambda p: p[1]) for pair in zip(own, refits, strict=True)]

    def _walk(self, i: int, sign: int, start: Point) -> Walk:
        """Follow the valley's floor by continuation; yield None when done.

        A refit that lands above the threshold may only have missed the valley, so it shortens the
        step and bounds nothing.
        """
        unknowns, origin, scale = self.problem.unknowns, self.origin[i], self.local.scale[i]
        bound = (unknowns.high if sign > 0 else unknowns.low)[i]
        limit = min(abs(bound - origin), np.log(FAR) if unknowns.log[i] else FAR * scale)
        linear = self.local.errors[i] * np.sqrt(self.rise / self.local.variance)
        step, trend = min(0.4 * linear, 0.25) * scale, sign * self.local.valley(i)
        z, distance, height = start[0], abs(start[0][i] - origin), self._height(start[1])
        end, sure = None, False
        for _ in range(ROUNDS):
            if sure := distance >= limit:
                break
            step = min(step, limit - distance)
            guesses = self._guesses(z, trend * step, i, origin + sign * (distance + step))
            point, _ = yield Refit(guesses)
            jumps = step < NEAR * distance / 10 and self._height(point[1]) > 1
            if jumps or abs(self._height(point[1]) - 1) <= NEAR:
                anew = np.where(np.arange(z.size) == i, point[0], self.origin)
                point, converged = yield Refit([point[0], anew], fresh=True)
                if self._height(point[1]) > 1 - 3 * NEAR:
                    exact = distance < 1e-6 * scale  # the scatter is the solver's own
                    end, sure = point[0], exact or (converged and self._height(point[1]) < 1.05)
                    self.seen[i].append(point)
                    break
            if (new := self._height(point[1])) > 1:
                step *= max((1 - height) / (new - height), 0.25 * (new > 1.5))
                continue
            self.seen[i].append(point)
            z, trend = point[0], (point[0] - z) / step
            distance = limit if step >= limit - distance else distance + step
            step *= min(min(0.4, 1 - new) / max(new - height, 1e-9), 3)
            height = new
        self.ends[i, sign] = end
        self.unsure += [(i, sign)] * (not sure)
        yield None

    def _guesses(self, z: Array, move: Array, i: int, target: float) -> list[Array]:
        """z moved on along a line in its logarithms, along one in its values, and in i alone."""
        unknowns = self.problem.unknowns
        with np.errstate(all="ignore"):
            share = np.expm1(move[i]) / move[i] if unknowns.log[i] else 1
            straight = np.where(unknowns.log, np.log1p(share * move), share * move)
        moves = [move, np.where(np.isfinite(straight), straight, move), 0 * move]
        guesses = np.clip(z + np.array(moves), unknowns.low, unknowns.high)
        guesses[:, i] = target
        return list(guesses)
