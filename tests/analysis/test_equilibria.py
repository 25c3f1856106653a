import math

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import epilib
from epilib import InputError, Model

SIR = Model(
    equations={"S": "mu*(1 - S) - beta*S*I", "I": "beta*S*I - (gamma + mu)*I"},
    parameters={"mu": "1/2600", "beta": 2, "gamma": 0.5},
    infected=["I"],
)
TREATED = Model(
    flows=[
        "-> S: A",
        "S -> I: beta*S*I/(1 + c*I)",
        "I -> R: gamma*I + a*I/(1 + b*I)",
        *[f"{x} -> : mu*{x}" for x in "SIR"],
    ],
    parameters={"A": 49, "beta": 0.5, "c": 0, "gamma": 2, "a": 24, "b": 1, "mu": 1},
    infected=["I"],
)


def states(found):
    return [tuple(point.exact.values()) for point in found]


def test_endemic_eigenvalues_of_bjornstad():
    (point,) = epilib.equilibria(SIR).endemic
    assert point.eigenvalues[0] == pytest.approx(-0.00076863950807 + 0.02400384013519j, abs=1e-13)
    assert (point.stability, point.kind) == ("stable", "focus")


def test_bistability_is_found_exactly():
    found = epilib.equilibria(TREATED)
    assert found.exhaustive
    assert [p.stability for p in found] == ["stable", "unstable", "stable"]
    assert states(found)[2] == (14, 5, 30)  # 49 - 14·5/2 - 14 = 0


def test_threshold_gives_one_marginal_point():
    found = epilib.equilibria(SIR.at(beta="1/2 + 1/2600"))
    assert found.exhaustive
    assert [(dict(p), p.stability) for p in found] == [({"S": 1, "I": 0}, "marginal")]


@pytest.mark.parametrize(("gap", "count"), [("1e-40", 2), ("0", 1), ("-1e-40", 0)])
def test_roots_a_hair_apart_are_counted_rightly(gap, count):
    model = Model(equations={"x": "2*e - (x - 1)^2", "y": "x - y"}, parameters={"e": gap})
    assert len(epilib.equilibria(model)) == count


def test_long_coefficients_and_states_eighteen_decades_apart():
    model = epilib.papers.hussien2022
    scale = sp.Rational(999, 1000) / epilib.r0(model).formula.subs(model.values)
    found = epilib.equilibria(model.at(alpha=model.parameters["alpha"] * scale))
    assert found.exhaustive
    assert [round(math.log10(point["I"])) for point in found.endemic] == [-9, 5]


def test_points_that_share_a_coordinate():
    found = epilib.equilibria(Model(equations={"x": "2 - x^2", "y": "3 - y^2"}), negative=True)
    expected = [(a * 2**0.5, b * 3**0.5) for a in (-1, 1) for b in (-1, 1)]
    assert [tuple(p.values()) for p in found] == [pytest.approx(x) for x in expected]


def test_a_pole_is_no_equilibrium():
    flows = ["-> S: b*(S + I)", "S -> I: 3*S*I/(S + I)", "S -> : S", "I -> : 2*I"]
    assert states(epilib.equilibria(Model(flows=flows, parameters={"b": 0.5}))) == []


@pytest.mark.parametrize("incidence", ["S*I", "S*I/(S + I + R)", "S*I*exp(-I)"])
def test_closed_sir_has_a_continuum(incidence):
    found = epilib.equilibria(Model(flows=[f"S -> I: 2*{incidence}", "I -> R: I"]))
    assert (found.continua, found.exhaustive, len(found)) == (((sp.Symbol("I"),),), False, 0)
    assert "continuum" in repr(found)


def test_closed_sis_has_an_endemic_continuum_too():
    found = epilib.equilibria(Model(flows=["S -> I: 2*S*I", "I -> S: I"]))
    S, I = sp.symbols("S I")
    assert set(found.continua) == {(I,), (S - sp.S.Half,)}


def test_a_model_that_is_not_rational_is_searched():
    equations = {"S": "1e6 - 1e-7*S*I*exp(-I/1000) - S/100", "I": "1e-7*S*I*exp(-I/1000) - 0.11*I"}
    found = epilib.equilibria(Model(equations=equations, infected=["I"]))
    assert not found.exhaustive
    assert "not exhaustive" in repr(found)
    free, endemic = found
    assert dict(free) == {"S": 1e8, "I": 0}
    assert 1e-7 * endemic["S"] * sp.exp(-endemic["I"] / 1000) == pytest.approx(0.11, rel=1e-13)


def test_past_the_budget_the_search_takes_over(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("epilib.analysis.equilibria.SECONDS", 0)
        found = epilib.equilibria(TREATED)
    assert not found.exhaustive
    assert [dict(p) for p in found] == [pytest.approx(dict(p)) for p in epilib.equilibria(TREATED)]


@pytest.mark.parametrize(
    ("x", "y", "kind"),
    [
        ("x/2", "y/3", "sink"),
        ("-2*x", "y/3", "saddle"),
        ("2*y", "-2*x", "source"),
        ("-x", "y/2", "non-hyperbolic"),
    ],
)
def test_types_of_fixed_points(x, y, kind):
    (point,) = epilib.equilibria(Model(time="discrete", equations={"x": x, "y": y}))
    assert point.kind == kind


@pytest.mark.parametrize("name", ["r0", "equilibria", "endemic_polynomial", "limit_cycle"])
def test_a_path_is_no_model(name):
    with pytest.raises(InputError, match=r"epilib\.load"):
        getattr(epilib, name)("sir.toml")


def test_a_range_too_wide_to_resolve_is_refused():
    with pytest.raises(InputError, match="too wide"):
        epilib.bifurcations(SIR, "beta", 0, 1e300)


def test_time_dependence_is_refused():
    with pytest.raises(InputError, match="depends on t"):
        epilib.equilibria(Model(equations={"x": "sin(t) - x"}))


scales = st.builds(
    lambda m, e: sp.Integer(m) * sp.Integer(10) ** e, st.integers(1, 9), st.integers(-9, 5)
)


@settings(max_examples=30)
@given(st.fixed_dictionaries(dict.fromkeys(TREATED.parameters, scales)))
def test_equilibria_zero_the_right_hand_side_at_any_scale(draw):
    model = TREATED.at(draw)
    found = epilib.equilibria(model)
    assert found.exhaustive
    assert len(found.endemic) % 2 == bool(epilib.r0(model).formula.subs(model.values) > 1)
    for point in found:
        at = model.values | dict(zip(model.state, point.exact.values(), strict=True))
        for f in model.equations.values():
            terms = [term.xreplace(at) for term in f.args]
            assert abs(sum(terms)) <= 1e-45 * sum(map(abs, terms))


def test_endemic_polynomial_of_sir():
    mu, beta, gamma = SIR.values
    (root,) = sp.solve(epilib.endemic_polynomial(SIR).as_expr(), SIR.state[1])
    assert sp.cancel(root - mu * (beta / (gamma + mu) - 1) / beta) == 0


def test_endemic_polynomial_has_the_endemic_levels_and_no_other_roots():
    polynomial = epilib.endemic_polynomial(TREATED).as_expr().subs(TREATED.values)
    assert sp.solve(polynomial) == [p.exact["I"] for p in epilib.equilibria(TREATED).endemic]


def test_endemic_polynomial_with_standard_incidence():
    model = epilib.papers.maiti2018
    flows = [f if f.target != "I" else "S -> I: beta*S*I/(S + I + R)" for f in model.flows]
    model = model.replace(flows=flows)
    roots = sp.solve(epilib.endemic_polynomial(model, "I").as_expr().subs(model.values))
    assert roots == [p.exact["I"] for p in epilib.equilibria(model).endemic]


def test_gompertz_growth_rests_at_its_capacity():
    model = epilib.Model(equations={"x": "x*log(K^2/x)"}, parameters={"K": "1e4/7"})
    assert epilib.equilibria(model)[-1]["x"] == pytest.approx(1e8 / 49)
