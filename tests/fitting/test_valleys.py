"""Early growth fixes β S − γ well and γ badly, so the good fits lie along a long, curved valley."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import epilib

N, DAYS = 1e5, np.arange(12.0)
SIR = epilib.Model(
    flows=["S -> I: beta*S*I", "I -> R: gamma*I"],
    parameters={"beta": 1e-5, "gamma": 0.3},
    initial={"S": N, "I": 30, "R": 0},
)


def ill(growth, gamma):
    def rates(x, t):
        new = (growth + gamma) / N * x[0] * x[1]
        return -new, new - gamma * x[1]

    return integrate.odeint(rates, (N, 30), DAYS, rtol=1e-11, atol=1e-9)[:, 1]


def fitted(seed, gamma, noise):
    y = ill(0.4, gamma) + np.random.default_rng(seed).normal(0, noise, DAYS.size)
    return y, epilib.fit(SIR, {"t": DAYS, "I": y}, ["beta", "gamma"], starts=2)


def excess(y, result, gamma):
    """SciPy's profile at γ, in units of the 95% threshold."""
    best = optimize.least_squares(lambda r: ill(r[0], gamma) - y, [0.4], xtol=1e-12)
    return (2 * best.cost / result.sse - 1) * 10 / stats.f.ppf(0.95, 1, 10)


@pytest.mark.parametrize(("seed", "gamma", "noise"), [(0, 1, 3), (1, 8, 5), (2, 20, 1)])
def test_each_end_is_on_the_threshold(seed, gamma, noise):
    y, result = fitted(seed, gamma, noise)
    ends = [excess(y, result, end) for end in result.intervals["gamma"]]
    assert ends == pytest.approx([1, 1], abs=0.02)
    assert not result.profiles().warnings


def test_intervals_cover_the_truth():
    """Each must do so just when SciPy's profile says so; 8 of 12 is the 0.02% point at 95%."""
    covered = []
    for seed in range(12):
        y, result = fitted(seed, 5, 8)
        low, high = result.intervals["gamma"]
        covered.append(low < 5 < high)
        if abs((height := excess(y, result, 5)) - 1) > 0.02:
            assert covered[-1] == (height < 1)
    assert sum(covered) >= 8
