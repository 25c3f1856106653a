import pytest
from pytest import approx

import epilib
from epilib import InputError, Model, SolverError, limit_cycle

PARVIN = epilib.papers.parvin2020.at("Figure 8")


def radial(rate, x):
    """The radius grows at `rate`, a formula in its square u, and a turn takes 2π."""
    equations = {"x": f"({rate})*(x - 5) - (y - 5)", "y": f"(x - 5) + ({rate})*(y - 5)"}
    square = {"u": "(x - 5)^2 + (y - 5)^2"}
    return Model(equations=equations, definitions=square, initial={"x": 5 + x, "y": 5})


def logistic(r):
    return Model(time="discrete", equations={"x": f"{r}*x*(1 - x)"}, initial={"x": 0.3})


def test_van_der_pol():
    cycle = limit_cycle(
        Model(equations={"x": "y", "y": "(1 - x^2)*y - x"}, initial={"x": 1, "y": 0})
    )
    assert cycle.period == approx(6.6632868593, rel=1e-9)
    assert cycle.range["x"] == approx((-2.0086198609, 2.0086198609), rel=1e-8)
    assert "period 6.66329." in repr(cycle)
    assert len(cycle.plot().lines) == 2


def test_a_cycle_with_deep_troughs():
    cycle = limit_cycle(PARVIN.at(alpha=0.06))
    assert cycle.period == approx(45.30707273, rel=1e-7)
    assert cycle.range["I"] == approx((0.00207790666, 112.3550211), rel=1e-7)


def test_a_slow_spiral_is_no_cycle_but_its_euler_map_has_one():
    assert limit_cycle(PARVIN) is None
    circle = limit_cycle(epilib.euler(PARVIN, h=0.1))
    assert 0.1 * circle.period == approx(16.07999861, rel=1e-7)
    assert circle.range["S"] == approx((15.346, 65.336), abs=1e-3)
    assert limit_cycle(epilib.euler(PARVIN.at(alpha=0.0957), h=0.1)) is None


def test_a_weak_cycle_round_a_stable_focus_is_not_skipped():
    rate = "-(u - 1)*(u - 1.21)/1000"  # an unstable circle of radius 1, a stable one of 1.1
    assert limit_cycle(radial(rate, 2)).range["x"] == approx((3.9, 6.1), rel=1e-6)
    assert limit_cycle(radial("-(u - 1)*(u - 1.21)/100", 0.9)) is None


def test_a_doubled_cycle_has_its_full_period():
    equations = {"x": "-y - z", "y": "x + y/10", "z": "1/10 + z*(x - 6)"}
    cycle = limit_cycle(Model(equations=equations, initial={"x": 2, "y": 1, "z": 0}))
    assert 11 < cycle.period < 13  # two turns of Rössler's spiral, each of about 2π
    assert cycle.orbit.values[-1] == approx(cycle.orbit.values[0], rel=1e-6)


@pytest.mark.parametrize(("r", "period"), [(3.2, 2), (3.5, 4), (3.83, 3)])
def test_periodic_orbits_of_the_logistic_map(r, period):
    assert limit_cycle(logistic(r)).period == period


@pytest.mark.parametrize(
    "model",
    [
        logistic(2.9999),
        radial("-1e-7", 2),
        epilib.papers.kumar2020.at(beta=1e-5),
        epilib.papers.kumar2020.at(beta=0.02, E=0, I=0),
        Model(flows=["S -> I: S*I", "I -> R: I/2"], initial={"S": 1, "I": 0.01, "R": 0}),
    ],
)
def test_solutions_that_come_to_rest(model):
    assert limit_cycle(model) is None


@pytest.mark.parametrize("model", [logistic(3.9), radial("0", 1)], ids=["chaos", "centre"])
def test_no_verdict_without_an_attracting_cycle(model, monkeypatch):
    monkeypatch.setattr("epilib.bifurcation.cycles.SECONDS", 0.5)
    with pytest.raises(SolverError, match="neither"):
        limit_cycle(model)


def test_divergence_and_forcing():
    with pytest.raises(SolverError, match="diverges"):
        limit_cycle(epilib.euler(PARVIN, h=0.5))
    with pytest.raises(InputError, match="depends on t"):
        limit_cycle(Model(equations={"x": "sin(t) - x"}, initial={"x": 1}))
