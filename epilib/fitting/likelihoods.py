"""Likelihoods, each as residuals whose sum of squares the search minimises.

For counts these are deviance residuals (McCullagh and Nelder, Generalized Linear Models, 1989), so
that the sum is −2 log L plus a constant.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, digamma, fdtri, gammaln, ndtri, xlogy

from epilib.model.numeric import Array

SMALLEST = 1e-12  # a smaller mean count is read as this
SMOOTH = 0.01  # added under a root that would otherwise be infinitely steep at 0
LEAST_DISPERSION = 1e-4


class Normal:
    """Independent errors, whose standard deviation is one unknown number over each weight."""

    name = "normal"

    def __init__(self, y: Array, weights: Array) -> None:
        self.y, self.weights = y, weights

    def residuals(self, m: Array) -> Array:
        """One row for each row of predictions `m`."""
        return (self.y - m) * self.weights

    def log_likelihood(self, squares: Array) -> Array:
        """From the sum of squares of the residuals."""
        n = self.y.size
        with np.errstate(divide="ignore"):
            return np.log(self.weights).sum() - n / 2 * (np.log(2 * np.pi * squares / n) + 1)

    def variance(self, squares: float, k: int) -> float:
        """That of one residual, with k values fitted."""
        return squares / max(self.y.size - k, 1)

    def quantile(self, level: float, k: int) -> float:
        """The rise in the sum of squares at an interval's end, in units of `variance`."""
        return float(fdtri(1, self.y.size - k, level))

    def dispersion(self, m: Array) -> float | None:
        """The k of a negative binomial."""
        return None

    def band(self, m: Array, share: float, deviation: Array, dispersion: float | None) -> Array:
        """The value below which this share of the observations falls."""
        return m + ndtri(share) * deviation


class Poisson(Normal):
    """Counts whose variance is their mean m."""

    name = "poisson"

    def residuals(self, m: Array) -> Array:
        m = np.maximum(m, SMALLEST)
        return self._roots(m, _log_ratio(self.y, m) - (self.y - m))

    def log_likelihood(self, squares: Array) -> Array:
        y = self.y
        saturated = np.sum(xlogy(y, y) - y - gammaln(y + 1))
        return saturated - (squares - SMOOTH * np.sum(y == 0)) / 2

    def variance(self, squares: float, k: int) -> float:
        return 1.0

    def quantile(self, level: float, k: int) -> float:
        return float(chdtri(1, 1 - level))

    def band(self, m: Array, share: float, deviation: Array, dispersion: float | None) -> Array:
        from scipy import stats  # slow to import

        m, k = np.maximum(m, SMALLEST), dispersion
        return stats.nbinom.ppf(share, k, k / (k + m)) if k else stats.poisson.ppf(share, m)

    def _roots(self, m: Array, losses: Array) -> Array:
        return np.sign(self.y - m) * np.sqrt(2 * np.maximum(losses, 0) + SMOOTH * (self.y == 0))


class NegativeBinomial(Poisson):
    """Counts whose variance is m + m²/k. Unless k is `held`, each prediction gets its best k.

    A last residual carries the part of the likelihood that depends on k alone.
    """

    name = "negbin"
    held: float | None = None

    @property
    def most(self) -> float:
        """A dispersion at which no count can be told from a Poisson one."""
        return 1e6 * max(float(self.y.max()), 1)

    def residuals(self, m: Array) -> Array:
        return self.given(m, np.array([[self.held or self.dispersion(row)] for row in m]))

    def given(self, m: Array, k: Array) -> Array:
        """The residuals, with a column of dispersions."""
        y, m = self.y, np.maximum(m, SMALLEST)
        losses = _log_ratio(y, m) - _log_ratio(y + k, m + k, y - m)
        width = np.log1p(y / k) + 2 * (_stirling(k) - _stirling(y + k))
        return np.c_[self._roots(m, losses), np.sqrt(1 + width.sum(axis=1))]

    def log_likelihood(self, squares: Array) -> Array:
        return super().log_likelihood(squares - 1)

    def dispersion(self, m: Array) -> float:
        y, m = self.y, np.maximum(m, SMALLEST)

        def score(k: float) -> float:
            u, slopes = (y - m) / (m + k), _stirling_slope(np.r_[k, y + k])
            fall = _log_ratio(y + k, m + k, y - m) / (y + k) - u
            return k * float(np.sum(fall + y / (2 * k * (k + y)) + slopes[1:] - slopes[0]))

        return crossing(score, LEAST_DISPERSION, self.most) if np.isfinite(m).all() else np.nan


LIKELIHOODS = {kind.name: kind for kind in (Normal, Poisson, NegativeBinomial)}


def crossing(f: Callable[[float], float], start: float, limit: float) -> float:
    """Where f stops being positive on the way from `start` to `limit`, on the log scale."""
    if not f(start) > 0:
        return start
    if not f(limit) < 0:
        return limit
    return float(np.exp(brentq(lambda x: f(np.exp(x)), np.log(start), np.log(limit), xtol=1e-12)))


def _log_ratio(a: Array, b: Array, gap: Array | None = None) -> Array:
    """a ln(a/b), without loss of digits where the `gap` a − b is small."""
    u = (a - b if gap is None else gap) / b
    return np.where(np.abs(u) < 0.5, a * np.log1p(u.clip(-0.5)), xlogy(a, a / b))


def _stirling(x: Array) -> Array:
    """ln Γ(x) less Stirling's formula for it."""
    series = 1 / (12 * x) - 1 / (360 * x**3) + 1 / (1260 * x**5)
    return np.where(x > 40, series, gammaln(x) - (x - 0.5) * np.log(x) + x - np.log(2 * np.pi) / 2)


def _stirling_slope(x: Array) -> Array:
    series = -1 / (12 * x**2) + 1 / (120 * x**4) - 1 / (252 * x**6)
    return np.where(x > 40, series, digamma(x) - np.log(x) + 1 / (2 * x))
