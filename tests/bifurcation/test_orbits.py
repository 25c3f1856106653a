"""Outside values: ln 2 for the logistic map at r = 4; 0.419 for Hénon's map; 0.906 for Lorenz's."""

import numpy as np
import pytest

import epilib
from epilib import InputError, Model, SolverError, lyapunov_exponent, orbit_diagram

LOGISTIC = Model(
    time="discrete", equations={"x": "r*x*(1 - x)"}, parameters={"r": 4}, initial={"x": 0.3}
)
HENON = Model(
    time="discrete", equations={"x": "1 - 1.4*x^2 + y", "y": "0.3*x"}, initial={"x": 0, "y": 0}
)
DOUBLING = [{"every": "T", "set": {"x": "2*x"}}]


def test_the_logistic_map_doubles_its_period():
    diagram = orbit_diagram(LOGISTIC, {"r": [2.8, 3.2, 3.5, 3.56, 3.835, 3.9]}, keep=64)
    assert diagram.values.shape == (6, 64, 1)
    assert [np.unique(row.round(8)).size for row in diagram["x"]] == [1, 2, 4, 8, 3, 64]
    assert sorted(diagram["x"][1, :2]) == pytest.approx([0.5130445095, 0.7994554905])
    assert not diagram.note


def test_exponents_of_the_logistic_map():
    found = lyapunov_exponent(LOGISTIC, {"r": [2.5, 3.2, 3.5699456, 4]})
    two_cycle = np.log(abs(4 + 2 * 3.2 - 3.2**2)) / 2
    assert found.values == pytest.approx([np.log(0.5), two_cycle, 0, np.log(2)], abs=2e-3)
    with pytest.raises(InputError, match="Read `values`"):
        _ = found.value


def test_a_critical_point_gives_minus_infinity_only_if_the_orbit_stays_there():
    assert lyapunov_exponent(LOGISTIC.at(r=2, x=0.5), length=10).value == -np.inf
    assert lyapunov_exponent(LOGISTIC.at(r=2.5, x=0.5), length=10).value == pytest.approx(-0.693147)


def test_the_henon_map_is_chaotic_and_is_not_clipped():
    found = lyapunov_exponent(HENON, length=20_000)
    assert found.value == pytest.approx(0.419, abs=0.01)
    assert "went negative at step 2" in repr(found)


def test_the_lorenz_flow_is_chaotic():
    equations = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}
    lorenz = Model(equations=equations, initial={"x": 1, "y": 1, "z": 1})
    found = lyapunov_exponent(lorenz, transient=20, length=300)
    assert found.value == pytest.approx(0.906, abs=0.05)


def test_at_a_sink_the_exponent_is_the_leading_eigenvalue():
    ode = epilib.papers.parvin2020
    assert lyapunov_exponent(ode, transient=100, length=50).value == pytest.approx(-0.02)
    stepped = lyapunov_exponent(epilib.euler(ode, h=0.5), length=100)
    assert stepped.value == pytest.approx(np.log(1 - 0.5 * 0.02))


def test_pulses_stretch_a_displacement():
    decay = Model(
        equations={"x": "-v0*x"}, parameters={"v0": 1, "T": 1}, initial={"x": 1}, pulses=DOUBLING
    )
    periods = np.array([1, 2])
    found = lyapunov_exponent(decay, {"T": periods}, transient=0, length=10)
    assert found.values == pytest.approx(np.log(2) / periods - 1)
    found = lyapunov_exponent(epilib.euler(decay), {"T": periods}, transient=0, length=100)
    assert found.values == pytest.approx(np.log(2) / (10 * periods) + np.log(0.9))


def test_an_ode_is_sampled_once_a_period():
    seasonal = Model(equations={"x": "c + cos(t) - x"}, parameters={"c": 1}, initial={"x": 1})
    diagram = orbit_diagram(seasonal, {"c": [1, 2, -1]}, transient=5, keep=3, every=2 * np.pi)
    assert diagram["x"] == pytest.approx(np.outer([1.5, 2.5, -0.5], np.ones(3)), rel=1e-5)
    assert np.isnan(diagram.negative_at).tolist() == [True, True, False]


def test_failed_runs_are_reported_with_their_step_and_spoil_no_other():
    stepped, steps = epilib.euler(epilib.papers.parvin2020), [0.1, 1, 10]
    diagram = orbit_diagram(stepped, {"h": steps}, transient=0, keep=100)
    exponents = lyapunov_exponent(stepped, {"h": steps}, transient=0, length=100)
    for i, h in enumerate(steps):
        run = epilib.simulate(stepped.at(h=h), 100)
        np.testing.assert_allclose(diagram.values[i], run.values[1:], rtol=1e-9)
        for found in (diagram, exponents):
            expected = np.array([run.negative_at, run.diverged_at], dtype=float)
            np.testing.assert_equal([found.negative_at[i], found.diverged_at[i]], expected)
    assert np.isnan(exponents.values).tolist() == [False, False, True]
    assert "2 of 3 runs went negative; the first of them, h = 1, at step 1." in diagram.note
    for result in (diagram, exponents):
        legend = result.plot().get_legend().get_texts()
        assert [text.get_text() for text in legend] == ["went negative", "diverged"]


def test_an_ode_that_blows_up_says_when():
    with pytest.raises(SolverError, match="near t = 1"):
        lyapunov_exponent(Model(equations={"x": "x^2"}, initial={"x": 1}), transient=0, length=2)


def test_a_start_can_vary_or_follow_a_parameter():
    still = Model(
        time="discrete", equations={"x": "x + t"}, parameters={"c": 1}, initial={"x": "c"}
    )
    for name in ("x", "c"):
        diagram = orbit_diagram(still, {name: [2, 5]}, transient=1, keep=2, every=2)
        assert diagram["x"].tolist() == [[2 + 6, 2 + 15], [5 + 6, 5 + 15]]


def test_a_map_needs_no_parameters():
    assert orbit_diagram(HENON, {"x": [0, 1]}, transient=0, keep=1)["y"].tolist() == [[0], [0.3]]


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"rr": [3]}, {}, "Did you mean 'r'"),
        ({"r": [3], "x": [0.1]}, {}, "one name at a time"),
        (None, {}, "one name at a time"),
        ({"r": []}, {}, "finite numbers"),
        ({"r": [3, np.nan]}, {}, "finite numbers"),
        ({"x": [-1, 1]}, {}, "initial value"),
        ({"r": [3]}, {"keep": 0}, "keep is 0"),
        ({"r": [3]}, {"transient": 1e12}, "transient"),
        ({"r": [3]}, {"every": 0.5}, "whole number"),
        ({"r": np.ones(1000)}, {"keep": 1_000_000}, "Lower `keep`"),
    ],
)
def test_bad_arguments_are_named(vary, options, message):
    with pytest.raises(InputError, match=message):
        orbit_diagram(LOGISTIC, vary, **options)


def test_an_ode_needs_a_period_and_no_noise():
    ode = epilib.papers.parvin2020
    with pytest.raises(InputError, match="`every`"):
        orbit_diagram(ode, {"alpha": [0.1]})
    with pytest.raises(InputError, match="noise=None"):
        lyapunov_exponent(ode.replace(noise={"S": "S/10"}))
