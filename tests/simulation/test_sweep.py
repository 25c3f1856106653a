"""Sweeps of ODEs and maps, against closed forms and against single runs by SciPy."""

import pickle
import tracemalloc

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

from epilib import InputError, Model, papers, simulate, sweep
from epilib.sweeps.tableau import ERROR, NODES, STAGES

DECAY = Model(equations={"x": "-k*x"}, parameters={"k": 1}, initial={"x": 1})
LOGISTIC = Model(
    time="discrete", equations={"x": "r*x*(1 - x)"}, parameters={"r": 3}, initial={"x": 0.3}
)


def accumulating(rate, **parameters):
    return Model(equations={"x": rate}, parameters=parameters, initial={"x": 0})


def test_a_sweep_agrees_with_single_runs():
    random = np.random.default_rng(1)
    values = {"beta": random.uniform(0.005, 0.05, 37), "alpha": random.uniform(0.1, 1, 37)}
    times = [0, 1, 1, 50, 200]
    result = sweep(papers.kumar2020, values, times=times, rtol=1e-8, atol=1e-10)
    assert result.values.shape == (37, 5, 4)
    assert not result.note
    for index in (0, 15, 16, 36):
        single = simulate(result.run(index).model, times=times)
        assert_allclose(result.values[index], single.values, rtol=2e-7)


def test_the_final_size_of_an_epidemic():
    """Bjørnstad's value for R0 = 2, in epicookbook."""
    sir = Model(flows=["S -> I: 2*S*I", "I -> R: I"], initial={"S": 1, "I": 1e-13, "R": 0})
    assert sweep(sir, {}, [200], rtol=1e-12)["R"][0, 0] == pytest.approx(0.796812130021, abs=2e-11)


def test_the_pair_has_orders_five_and_four():
    def step(h):  # of x' = x² cos t, whose solution is 1/(2 - sin t), from t = 1
        x = 1 / (2 - np.sin(1))
        slopes = [x * x * np.cos(1)]
        for node, weights in zip(NODES, STAGES, strict=True):
            y = x + h * np.dot(weights, slopes)
            slopes.append(y * y * np.cos(1 + node * h))
        return np.array([y - 1 / (2 - np.sin(1 + h)), h * np.dot(ERROR, slopes)])

    assert_allclose(np.log2(step(0.04) / step(0.02)), [6, 5], atol=0.3)
    assert_allclose([sum(weights) for weights in STAGES], NODES, atol=1e-14)


def test_the_kernel_converges_with_order_five():
    """With a loose tolerance, the spacing of the output is the step."""
    model = Model(equations={"x": "-x^2"}, initial={"x": 1})
    grids = [np.linspace(0, 4, count + 1) for count in (40, 80)]
    coarse, fine = (abs(sweep(model, {}, t, rtol=0.1)["x"][0, -1] - 1 / 5) for t in grids)
    assert np.log2(coarse / fine) > 4.7


@pytest.mark.parametrize("rtol", [1e-4, 1e-7, 1e-10])
def test_the_error_follows_the_tolerance(rtol):
    k = np.linspace(0.1, 3, 20)
    assert_allclose(sweep(DECAY, {"k": k}, [2], rtol=rtol)["x"][:, 0], np.exp(-2 * k), 3 * rtol)


def test_deep_troughs_are_followed():
    model = Model(
        equations={"S": "0.0002*(1 - S) - 2*S*I", "I": "2*S*I - 0.5002*I"},
        initial={"S": 0.999, "I": 0.001},
    )
    times = np.linspace(0, 5000, 11)
    result = sweep(model, {}, times, rtol=1e-10)
    assert 0 < result["I"].min() < 1e-100
    assert not result.note
    assert_allclose(result.values[0], simulate(model, times=times).values, rtol=1e-4)


def test_a_loose_tolerance_does_not_make_a_run_negative():
    model = Model(flows=["x -> y: k*x^2 + x"], parameters={"k": 1}, initial={"x": 1, "y": 0})
    result = sweep(model, {"k": np.geomspace(1, 1e4, 50)}, [1, 10, 100], rtol=0.1, atol=0.1)
    assert (result.values >= 0).all()
    assert np.isnan(result.negative_at).all()


def test_every_function_and_power():
    formulas = ["exp(-a*x)", "log(x)", "x^1.5", "sin(x)", "cos(x)/x^2", "tanh(x - a)", "x^a"]
    formulas += ["abs(a - x)", "min(x, a, 1)", "max(x, a)", "a^x/sqrt(x)", "x^(1/3) - pi*x^20"]
    formulas += ["abs(exp(x))", "1/(a + x)", "a/3 - 2*a*x + a^2", "t + 7"]
    equations = {"x": "x"} | {f"y{i}": formula for i, formula in enumerate(formulas)}
    model = Model(
        time="discrete",
        equations=equations,
        parameters={"a": 0.7},
        initial=dict.fromkeys(equations, 1),
    )
    result = sweep(model, {"x": [0.4, 1.3]}, [2])
    for index, x in enumerate([0.4, 1.3]):
        assert_allclose(result.values[index], simulate(model.at(x=x), times=[2]).values, 1e-13)


def test_names_do_not_reach_the_generated_code():
    model = Model(
        equations={"I": "-(lambda + Lambda + λ)*I", "c0": "x0*I", "E": "-import*E"},
        parameters={"lambda": 1, "Lambda": 2, "λ": 3, "x0": 1, "import": 1},
        initial={"I": 1, "c0": 0, "E": 1},
    )
    result = sweep(model, {"λ": [0, 1], "lambda": [1, 2], sp.Symbol("import"): 2}, [1])
    assert_allclose(result["I"][:, 0], np.exp([-3, -5]), rtol=1e-7)
    assert_allclose(result["c0"][:, 0], -np.expm1([-3, -5]) / [3, 5], rtol=1e-7)
    assert_allclose(result["E*λ"][:, 0], [0, np.exp(-2)], rtol=1e-7)


def test_initial_values_follow_swept_parameters_unless_swept_themselves():
    model = DECAY.at(x="10/k")
    assert_array_equal(sweep(model, {"k": [1, 4]}, [0])["x"], [[10], [2.5]])
    assert_array_equal(sweep(model, {"k": [1, 4], "x": [7, 8]}, [0])["x"], [[7], [8]])
    assert sweep(DECAY.replace(initial=None), {"x": [3]}, [0])["x"] == 3


def test_pulses_are_hit_exactly_for_each_period():
    pulses = [{"every": "T", "set": {"x": "2*x"}}, {"every": 0.3, "set": {"x": "x + 1"}}]
    model = Model(equations={"x": 0}, parameters={"T": 1}, initial={"x": 1}, pulses=pulses)
    result = sweep(model, {"T": [0.1, 0.25, 0.3, 5]}, [0, 0.29, 0.3, 0.6])
    expected = [[1, 4, 9, 73], [1, 2, 3, 7], [1, 1, 3, 7], [1, 1, 2, 3]]
    assert_array_equal(result["x"], expected)


def test_seasons_and_pulses_agree_with_single_runs():
    model = papers.maiti2018_vaccination.replace(noise=None).at(a_beta=0.8, a_d=0.3, phi=0.2)
    result = sweep(model, {"T": [0.07, 0.5, 1], "p": [0.9, 0.5, 0.2]}, [0.5, 1, 3.3])
    for index in range(3):
        single = simulate(result.run(index).model, times=result.t)
        assert_allclose(result.values[index], single.values, rtol=1e-6)


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("exp(-((t - c)/w)^2)", np.sqrt(np.pi)),
        ("max(0, 1 - abs(t - c)/w)", 1),
        ("tanh(1000*(t - c)/w) - tanh(1000*(t - c - w)/w)", 2),
        ("max(0, 1 - ((t - c)/w)^2)", 4 / 3),
    ],
)
def test_a_brief_switch_is_never_stepped_over(rate, area):
    centres = [13.37, 500, 13.37, 987.6]
    result = sweep(accumulating(rate, c=1, w=0.01), {"c": centres}, [1000], atol=1e-12)
    assert_allclose(result["x"], 0.01 * area, rtol=1e-5)


def test_a_brief_season_is_met_in_every_period():
    model = accumulating("exp(1000*(cos(w*t + 1) - 1))", w=1)
    one_period = 2 * np.pi * 0.012617240455891257  # the scaled Bessel function I0 at 1000
    result = sweep(model, {"w": [1, -3, 0]}, [20 * np.pi], atol=1e-12)
    assert_allclose(result["x"][:, 0], [10 * one_period, 10 * one_period, 0], 1e-6, 1e-12)


def test_a_stiff_run_goes_to_scipy_and_leaves_the_others_alone():
    model = Model(
        equations={"x": "-k*(x - y)", "y": "-y"}, parameters={"k": 2}, initial={"x": 0, "y": 1}
    )
    k = np.array([2, 1e9, 3])
    result = sweep(model, {"k": k}, [5])
    assert_array_equal(result.solved_again, [False, True, False])
    assert_allclose(result["x"][:, 0], k / (k - 1) * (np.exp(-5) - np.exp(-5 * k)), rtol=1e-6)
    assert_array_equal(result.values[[0, 2]], sweep(model, {"k": [2, 3]}, [5]).values)


def test_a_run_that_blows_up_or_is_undefined_is_flagged():
    model = Model(equations={"x": "x^2/k"}, parameters={"k": 1}, initial={"x": 1})
    result = sweep(model, {"k": [-1, 1, 0, 4]}, [0.5, 2])
    assert_array_equal(result.failed, [False, True, True, False])
    assert_allclose(result.diverged_at, [np.nan, 1, 0, np.nan], rtol=1e-6)
    assert_allclose(result["x"], [[2 / 3, 1 / 3], [2, np.nan], [np.nan] * 2, [8 / 7, 2]], 1e-6)
    assert "2 could not be finished" in repr(result)


def test_an_ode_that_goes_negative_is_reported_and_not_clipped():
    result = sweep(accumulating("-k", k=1).at(x=1), {"k": [0.1, 1]}, [0.9, 1.1, 3])
    assert_allclose(result["x"][:, -1], [0.7, -2])
    assert np.isnan(result.negative_at[0])
    assert 1 < result.negative_at[1] <= 1.1


def test_maps_report_the_steps_at_which_they_go_negative_and_diverge():
    rates = [2.5, 3.2, 4.2, 4.5, 6, 1e40]
    result = sweep(LOGISTIC, {"r": rates}, [0, 3, 8, 40])
    for index, r in enumerate(rates):
        single, swept = simulate(LOGISTIC.at(r=r), times=result.t), result.run(index)
        assert (swept.negative_at, swept.diverged_at) == (single.negative_at, single.diverged_at)
        assert_allclose(swept.values, single.values, rtol=1e-9)
    assert result.negative_at[4] == 2  # 0.3, 1.26, then below zero
    assert result.failed.sum() == 4


def test_a_map_with_time_and_pulses():
    model = Model(
        time="discrete",
        equations={"x": "x + t"},
        parameters={"T": 2},
        initial={"x": 0},
        pulses=[{"every": "T", "set": {"x": "x/2"}}],
    )
    result = sweep(model, {"T": [2, 3]}, range(5))
    assert_array_equal(result["x"], [[0, 0, 0.5, 2.5, 2.75], [0, 0, 1, 1.5, 4.5]])
    with pytest.raises(InputError, match=r"2\.5 in run 1. A map needs whole steps"):
        sweep(model, {"T": [2, 2.5]}, [9])


def test_a_run_depends_on_neither_its_neighbours_nor_the_threads():
    beta = np.linspace(0.005, 0.05, 300)
    whole = sweep(papers.kumar2020, {"beta": beta}, [200], threads=1).values
    part = sweep(papers.kumar2020, {"beta": beta[::-7]}, [200], threads=3).values
    assert_array_equal(part, whole[::-7])


def test_memory_follows_the_output_and_not_the_steps():
    sweep(LOGISTIC, {}, [1])
    tracemalloc.start()
    result = sweep(LOGISTIC, {"r": [2.0] * 16}, [2_000_000])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000
    assert_allclose(result["x"], 0.5)


def test_the_result_shows_itself_and_pickles():
    result = pickle.loads(pickle.dumps(sweep(DECAY, {"k": [0, 0, 1]}, [0, 1])))
    assert len(result) == 3
    assert "3 runs at t = 1" in result._repr_html_()
    assert_array_equal(result.plot().lines[0].get_ydata(), [1, 1])
    assert_allclose(result["x*exp(k*t)"], 1, rtol=1e-7)


PULSED = DECAY.replace(pulses=[{"every": "k", "set": {"x": 1}}])


@pytest.mark.parametrize(
    ("model", "values", "options", "message"),
    [
        ("sir.toml", {}, {}, "not a model"),
        (DECAY, [1, 2], {}, "must be a mapping"),
        (DECAY, {"K": [1]}, {}, "Did you mean 'k'"),
        (DECAY, {"k": [1], sp.Symbol("k"): [2]}, {}, "given twice"),
        (DECAY, {"k": [1, 2], "x": [1]}, {}, "k has 2, x has 1"),
        (DECAY, {"k": [1, 2]}, {"runs": 3}, "lengths differ"),
        (DECAY, {"k": [[1, 2]]}, {}, "ravel"),
        (DECAY, {"k": []}, {}, "no values"),
        (DECAY, {"k": ["fast"]}, {}, "not a list of real numbers"),
        (DECAY, {"k": np.array([1j])}, {}, "not a list of real numbers"),
        (DECAY, {"k": [1, np.nan]}, {}, "k: the value is nan in run 1"),
        (DECAY, {"x": [1, -2]}, {}, "initial value of x is -2 in run 1"),
        (DECAY.at(x="1/k"), {"k": [0]}, {}, "initial value of x is inf"),
        (DECAY.replace(initial=None), {}, {}, "x has no initial value"),
        (DECAY, {}, {"times": [2, 1]}, "increasing"),
        (DECAY, {}, {"rtol": 0}, "`rtol` is 0"),
        (DECAY, {}, {"atol": -1}, "`atol` is -1"),
        (DECAY, {}, {"threads": 0}, "`threads` is 0"),
        (DECAY, {}, {"seed": 1.5}, "`seed` is 1.5"),
        (DECAY, {}, {"step": 0.1}, "this model has none"),
        (DECAY, {}, {"runs": 10**16}, "GB"),
        (DECAY.replace(noise={"x": "x"}), {}, {"step": 0}, "`step` is 0"),
        (LOGISTIC, {}, {"times": [0.5]}, "whole steps"),
        (PULSED, {"k": [1, 0]}, {}, "period of pulse 1 is 0 in run 1"),
        (PULSED, {"k": [1e-9]}, {}, "limit of 1,000,000"),
        (DECAY.replace(equations={"x": sp.erf(sp.Symbol("x"))}), {}, {}, "cannot compile erf"),
    ],
)
def test_bad_input_is_explained(model, values, options, message):
    with pytest.raises(InputError, match=message):
        sweep(model, values, **({"times": [1]} | options))
