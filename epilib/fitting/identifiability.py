"""What the data determine, judged from the sensitivities at the best fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from epilib.fitting.descent import slopes
from epilib.fitting.problem import Problem
from epilib.model.numeric import Array

STEP = 1e-4
LOOSE = 1.0  # the relative standard error above which an unknown counts as not identifiable


class Sensitivities:
    """The singular value decomposition of ∂(residuals)/∂(log unknowns).

    On the linear scale, the larger of an unknown's fitted and typical sizes takes the place of its
    value. `errors` are linearised relative standard errors.
    """

    def __init__(self, problem: Problem, z: Array) -> None:
        self.names = problem.unknowns.names
        self.scale = np.where(problem.unknowns.log, 1, np.maximum(1, np.abs(z)))
        r = problem.residuals(z[None])
        with np.errstate(all="ignore"):
            fine, coarse = (
                slopes(problem.residuals, z[None], r, h * self.scale[None], central=True)[0]
                * self.scale[:, None]
                for h in (STEP, 2 * STEP)
            )
        self.directions, self.singular_values, _ = np.linalg.svd(fine, full_matrices=False)
        # What the two step sizes disagree by is error; a singular value near it may well be 0.
        self.noise = 3 * np.linalg.norm((self.directions.T @ (fine - coarse)), axis=1)
        size = np.linalg.norm((problem.data.values * problem.weights[:, None])[problem.fitted])
        resolution = 30 * problem.runs.precision * size
        squares = max(float(np.sum(r**2)), resolution**2, 1e-300)
        self.variance = problem.likelihood.variance(squares, problem.k)
        flat = self.singular_values <= self.noise + 1e-9 * self.singular_values.max(initial=0)
        self.spreads = np.sqrt(self.variance) / np.where(flat, np.inf, self.singular_values)
        self.errors = np.linalg.norm(self.directions * self.spreads, axis=1)
        self.errors[np.linalg.norm(self.directions[:, flat], axis=1) > 0.01] = np.inf
        self.spreads[flat] = np.inf
        self.effects = np.linalg.norm(fine, axis=1)

    def valley(self, i: int) -> Array:
        """How the coordinates move, to first order, when the others make up for a unit of i."""
        least = 1e-9 * self.singular_values.max(initial=0) + 1e-150
        spread = self.directions * self.scale[:, None] / np.maximum(self.singular_values, least)
        return spread @ spread[i] / (spread[i] @ spread[i])

    @property
    def unidentifiable(self) -> tuple[str, ...]:
        return tuple(k for k, error in zip(self.names, self.errors, strict=True) if error > LOOSE)

    def warnings(self) -> Iterator[str]:
        """Why the unidentifiable unknowns are so, in words."""
        effects = dict(zip(self.names, self.effects, strict=True))
        idle = [k for k in self.unidentifiable if effects[k] * LOOSE <= np.sqrt(self.variance)]
        tied = [k for k in self.unidentifiable if k not in idle]
        if idle:
            them = "it" if len(idle) == 1 else "any one of them"
            yield (
                f"{_subject(idle)} not identifiable: near this fit, changing {them} moves the "
                f"predictions by less than the scatter of the data. Fix {them.split()[-1]} from "
                "other knowledge, or observe more."
            )
        if tied:
            yield (
                f"{_subject(tied)} not identifiable: other free values can make up for a change "
                f"in {'it' if len(tied) == 1 else 'each'}. The data determine {self._rank()} of "
                f"the {len(self.names)} free values. Fix some, or observe more."
            )

    def _rank(self) -> str:
        count = int((self.spreads <= LOOSE).sum())
        return "1 combination" if count == 1 else f"{count} combinations"


def listed(names: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _subject(names: Sequence[str]) -> str:
    return f"{listed(names)} {'is' if len(names) == 1 else 'are'}"
