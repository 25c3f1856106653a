"""The outcome of a fit."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from epilib.display.figures import axes, colours, label
from epilib.display.markup import Html, Shown, table
from epilib.fitting import cautions
from epilib.fitting.descent import Minima
from epilib.fitting.identifiability import Sensitivities, listed
from epilib.fitting.problem import Problem
from epilib.fitting.profiles import Profiles, profile, require_level, with_notes
from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.numeric import Array


class Fit(Shown):
    """The best fit that was found.

    `parameters` holds the fitted values, and `model` is the model with them in place. `sse` is the
    weighted sum of squares of the `n` fitted observations, and `holdout_sse` that of the held-out
    ones, or None. For least squares `aic` is n ln(sse/n) + 2k, with `k` free values. For counts
    it is 2k − 2 `log_likelihood`, and 2 more if a negative binomial's `dispersion` is fitted.

    Time is in the `time_unit`, which is empty if the data do not tell it, and 0 at `time_origin`.

    `observed`, `predicted` and `residuals` (observed less predicted, unweighted) are data frames
    with a column for each observed quantity, indexed by t. `starts` has a row for each start, best
    first: where it ended and, in the last column, its `sse` or, for counts, its `log_likelihood`.
    """

    def __init__(
        self, problem: Problem, minima: Minima, notes: list[str], time_limit: float
    ) -> None:
        self._problem, self._time_limit = problem, time_limit
        self._z, data, unknowns = minima.z[0], problem.data, problem.unknowns
        self._minima = list(zip(minima.z, minima.sse, strict=True))
        values = np.clip(unknowns.values(minima.z), unknowns.lower, unknowns.upper)
        self.parameters = dict(zip(unknowns.names, values[0].tolist(), strict=True))
        predicted = problem.predict(self._z[None], data.t)[..., 0]
        index = pd.Index(data.t, name="t")
        self.observed = pd.DataFrame(data.values.T, index, data.names)
        self.predicted = pd.DataFrame(predicted.T, index, data.names)
        self.residuals = self.observed - self.predicted
        with np.errstate(all="ignore"):
            missed = ((data.values - predicted) * problem.weights[:, None])[problem.held_out]
            total = float(np.nan_to_num(missed @ missed, nan=np.inf, posinf=np.inf))
        self.holdout_sse = total if missed.size else None
        self._score(minima, values, predicted)
        self.time_unit, self.time_origin = data.clock.unit, data.clock.origin
        scatter = cautions.on_residuals(problem, predicted, self.dispersion)
        self._notes = [*data.notes, *cautions.on_data(problem), *notes, *scatter]

    def _score(self, minima: Minima, values: Array, predicted: Array) -> None:
        problem = self._problem
        likelihood, means = problem.likelihood, predicted[problem.fitted]
        scores = likelihood.log_likelihood(minima.sse)
        self.likelihood, self.log_likelihood = likelihood.name, float(scores[0])
        self.dispersion, self.n, self.k = likelihood.dispersion(means), problem.n, problem.k
        if likelihood.name == "normal":
            self.sse, score, scores = float(minima.sse[0]), "sse", minima.sse
            misfit = self.n * np.log(self.sse / self.n) if self.sse else -np.inf
        else:
            self.sse, score = float(np.sum((likelihood.y - means) ** 2)), "log_likelihood"
            misfit = -2 * self.log_likelihood + 2 * (self.dispersion is not None)
        self.aic = float(misfit + 2 * self.k)
        self.starts = pd.DataFrame(np.c_[values, scores], columns=[*self.parameters, score])

    @cached_property
    def model(self) -> Model:
        """The model with the fitted values."""
        return self._problem.model.at(self.parameters)

    @property
    def singular_values(self) -> Array:
        """Those of ∂(residuals)/∂(log free values), largest first.

        A small one marks a combination of values that the data hardly constrain.
        """
        return self._local.singular_values if self.k else np.zeros(0)

    @property
    def unidentifiable(self) -> tuple[str, ...]:
        """The free names whose linearised standard error exceeds their own size."""
        return self._local.unidentifiable if self.k else ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the values, in words."""
        return (*self._notes, *self._at_bounds(), *(self._local.warnings() if self.k else ()))

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95% profile-likelihood intervals, computed on first use."""
        return dict(self.profiles().intervals)

    def profiles(self, level: float = 0.95) -> Profiles:
        """The profile of each free value, with its interval at `level`."""
        if not self.k:
            return Profiles({}, (), level, self.sse, {}, {})
        if level not in self._profiles:
            self._profiles[level] = profile(
                self._problem, self._minima, self._local, level, self._time_limit
            )
        return self._profiles[level]

    def band(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The low and high ends of the range in which this share of observations should fall.

        It is the likelihood's scatter about the fitted curve, without that curve's own error.
        """
        require_level(level)
        weights, m = self._problem.weights, self.predicted
        deviation = np.sqrt(self.sse / max(self.n - self.k, 1)) / np.where(weights, weights, np.nan)
        low, high = (
            self._problem.likelihood.band(m.to_numpy(), share, deviation, self.dispersion)
            for share in ((1 - level) / 2, (1 + level) / 2)
        )
        return pd.DataFrame(low, m.index, m.columns), pd.DataFrame(high, m.index, m.columns)

    def plot(self, ax: Any = None) -> Any:
        """Draw observations as dots (hollow where held out), and the fit as a line.

        Counts get their 95% `band`. Each observed quantity gets a panel; `ax`, if given,
        has as many.
        """
        data, palette = self._problem.data, colours(self._problem.model.compartments)
        if ax is None:
            ax = axes(rows=len(data.names), sharex=True)
        if (panels := np.ravel(ax)).size != len(data.names):
            raise InputError(f"there are {len(data.names)} observed quantities. Give as many axes.")
        for i, (panel, name) in enumerate(zip(panels, data.names, strict=True)):
            (line,) = panel.plot(*self._curve(i), color=palette.get(name), label="fit")
            if self.likelihood != "normal" or self._problem.quantities.counted[i]:
                ends = (end.iloc[:, i].clip(0) for end in self.band())
                shade = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
                panel.fill_between(data.t, *ends, **shade, label="95% of counts")
            dots = {"marker": "o", "linestyle": "", "markersize": 3.5, "color": line.get_color()}
            held, y = self._problem.held_out[i], data.values[i]
            panel.plot(data.t[~held], y[~held], alpha=0.7, mew=0, **dots, label="observed")
            if held.any():
                panel.plot(data.t[held], y[held], mfc="none", **dots, label="held out")
            text = label(name) if name in palette else data.columns[i].replace("$", r"\$")
            panel.set_ylabel(panel.get_ylabel() or text)
        panels[0].legend(frameon=False, fontsize=9)
        panels[-1].set_xlabel(panels[-1].get_xlabel() or data.clock.axis)
        return ax

    def _curve(self, i: int) -> tuple[Array, Array]:
        """The fit of one quantity; a free run of an ODE is drawn between the rows too."""
        problem, t = self._problem, self._problem.data.t
        predicted = self.predicted.to_numpy()[:, i]
        by_rows = problem.one_step or problem.model.discrete or problem.quantities.rises
        if by_rows or not np.isfinite(predicted).all():
            return t, predicted
        fine = np.linspace(0, t[-1], 601)
        return fine, problem.predict(self._z[None], fine)[i, :, 0]

    @cached_property
    def _local(self) -> Sensitivities:
        return Sensitivities(self._problem, self._z)

    @cached_property
    def _profiles(self) -> dict[float, Profiles]:
        return {}

    def _at_bounds(self) -> Iterator[str]:
        unknowns = self._problem.unknowns
        sides = (
            ("lower", unknowns.low, unknowns.bounded[0]),
            ("upper", unknowns.high, unknowns.bounded[1]),
        )
        for side, limit, given in sides:
            if names := [unknowns.names[i] for i in np.flatnonzero((self._z == limit) & given)]:
                yield f"{listed(names)} ended on the {side} bound; a better fit may lie beyond it."

    def _shown(self) -> Html:
        rows: list[list[Any]] = [[sp.Symbol(k), value] for k, value in self.parameters.items()]
        rows += [["Dispersion", self.dispersion]] * (self.dispersion is not None)
        normal = self.likelihood == "normal"
        rows.append(["SSE", self.sse] if normal else ["Log-likelihood", self.log_likelihood])
        rows += [["AIC", self.aic if np.isfinite(self.aic) else None], ["Observations", self.n]]
        if self.holdout_sse is not None:
            rows.append(["Held-out SSE", self.holdout_sse])
        method = "One step ahead" if self._problem.one_step else "Free run"
        method += {"poisson": ", Poisson", "negbin": ", negative binomial"}.get(self.likelihood, "")
        clock = str(self._problem.data.clock)
        return with_notes(table(rows, [method, "Value"]), clock, *self.warnings)
