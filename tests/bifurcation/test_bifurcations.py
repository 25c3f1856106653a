import pickle

import numpy as np
import pytest
import sympy as sp
from pytest import approx

import epilib
from epilib import InputError, Model, bifurcations

X = sp.Symbol("x")
KUMAR = epilib.papers.kumar2020
PARVIN = epilib.papers.parvin2020.at("Figure 8")


def system(time="continuous", **equations):
    return Model(time=time, equations=equations, parameters={"r": 1})


def assert_points(found, *expected, rel=1e-9, abs=1e-13):
    assert [p.kind for p in found.points] == [kind for kind, _ in expected]
    assert [p.value for p in found.points] == approx([v for _, v in expected], rel=rel, abs=abs)
    assert not found.notes


def test_the_abc_reaction_of_auto():
    abc = system(
        x="-x + r*(1 - x)*exp(z)",
        y="-y + r*exp(z)*(1 - x - 0.04*y)",
        z="-2.55*z + 8*r*exp(z)*(1 - x + 0.04*y)",
    )
    hopf = [("hopf", value) for value in (0.204185, 0.229836, 0.259957, 0.346208)]
    assert_points(bifurcations(abc, "r", 0, 0.5), *hopf, abs=1e-5)


def test_the_lorenz_system_of_auto():
    found = bifurcations(system(x="10*(y - x)", y="r*x - y - x*z", z="x*y - 8/3*z"), "r", 0, 30)
    assert_points(found, ("transcritical", 1), ("hopf", 470 / 19))
    assert [p.criticality for p in found.points] == ["forward", "subcritical"]


@pytest.mark.parametrize("high", [0.1, 1, 1000])
def test_a_fold_a_backward_crossing_and_a_neutral_saddle_close_together(high):
    found = bifurcations(PARVIN, "alpha", 0, high)
    expected = ("fold", 0.04005765527), ("transcritical", 143207 / 3500000), ("hopf", 0.08861360633)
    assert_points(found, *expected)
    fold, crossing, hopf = found.points
    assert [fold.state["S"], fold.state["I"]] == approx([1553.561565, 2.006818816], rel=1e-8)
    assert (crossing.criticality, crossing.state["I"]) == ("backward", 0)
    assert (hopf.criticality, hopf.period) == ("supercritical", approx(14.57143883, rel=1e-8))


def test_the_first_lyapunov_coefficient():
    plane = Model(equations={k: PARVIN.equations[k] for k in "SI"}, parameters=PARVIN.parameters)
    (hopf,) = bifurcations(plane, "alpha", 0.06, 0.1).points
    assert hopf.lyapunov == approx(-1.245009697e-4, rel=1e-7)


@pytest.mark.parametrize(
    ("cubic", "name"), [(-1, "supercritical"), (0, "degenerate"), (2, "subcritical")]
)
def test_the_hopf_normal_form(cubic, name):
    form = system(x=f"r*x - y + {cubic}*x*(x^2 + y^2)", y=f"x + r*y + {cubic}*y*(x^2 + y^2)")
    (hopf,) = bifurcations(form, "r", -1, 1).points
    assert (hopf.criticality, hopf.lyapunov) == (name, approx(2 * cubic))


@pytest.mark.parametrize(("h", "alpha"), [(0.01, 0.08921618675), (0.5, 0.2825597973)])
def test_neimark_sacker_points_of_an_euler_map(h, alpha):
    found = bifurcations(epilib.euler(PARVIN, h=h), "alpha", 0.05, 0.3)
    assert_points(found, ("neimark-sacker", alpha))


def test_the_step_can_vary_from_zero():
    model = epilib.euler(epilib.papers.parvin2020.at(alpha=0.007), h=1)
    flips = ("flip", 20.30746642), ("flip", 61.61788110)
    assert_points(bifurcations(model, "h", 0, 70), *flips)


def test_the_logistic_maps():
    found = bifurcations(system("discrete", x="r*x*(1 - x)"), "r", 1, 3)  # the ends count
    assert_points(found, ("transcritical", 1), ("flip", 3))
    assert (found.points[1].lyapunov, found.points[1].period) == approx((-9, 2))
    (torus,) = bifurcations(system("discrete", x="r*x*(1 - y)", y="x"), "r", 1.5, 3).points
    assert (torus.value, torus.lyapunov, torus.period) == approx((2, -1, 6))


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("r - x^2", [("fold", 0)]),
        ("r - (x - 1)^2", [("fold", 0)]),
        ("1 - (r - 2)^2 - (x - 2)^2", [("fold", 1), ("fold", 3)]),
        ("(x - r - 1)*(4 - x - r^2)", [("transcritical", (13**0.5 - 1) / 2)]),
        ("(x - 3)*(r - 1 - (x - 3)^2)", [("transcritical", 1)]),
        ("1 - (1 - r)*x", []),
    ],
    ids=["fold on the boundary", "fold at zero", "isola", "crossing", "pitchfork", "pole"],
)
def test_curves_of_known_shape(equation, expected):
    assert_points(bifurcations(system(x=equation), "r", -1, 4), *expected)


def test_two_hopf_points_within_one_step():
    rate = "(1e-8 - (r - 1)^2 - x^2 - y^2)"
    found = bifurcations(system(x=f"{rate}*x - y", y=f"x + {rate}*y"), "r", 0, 3)
    assert_points(found, ("hopf", 0.9999), ("hopf", 1.0001))


def test_centres_are_not_hopf_points():
    assert_points(bifurcations(system(x="r*x - x*y", y="x*y - y"), "r", 0.1, 3))


def test_each_face_of_a_two_strain_model():
    model = system(S="1 - S - r*S*I - 3*S*J", I="r*S*I - I - I^2", J="3*S*J - J - J^2")
    values = 1, 10**0.5 - 1, (3 + 33**0.5) / 2
    assert_points(bifurcations(model, "r", 0, 20), *(("transcritical", v) for v in values))


def test_a_branch_is_followed_round_a_kink():
    model = system(S="r - S/10 - S*I/100", I="S*I/100 - I/5 - min(I, 2)")
    expected = ("fold", 8), ("transcritical", 12), ("fold", 14.4)
    assert_points(bifurcations(model, "r", 1, 20), *expected, rel=1e-8)


def test_a_jump_in_stability_is_noted():
    model = system(x="y", y="r - x + y*abs(x - 2)/(x - 2)")
    found = bifurcations(model, "r", 1, 3)
    assert not found.points
    assert "jumps across the threshold at r = 2," in repr(found)


def test_a_parameter_in_an_exponent():
    flows = ["-> S: 1", "S -> : S", "S -> I: b*S*I^p", "I -> : I/2"]
    found = bifurcations(Model(flows=flows, parameters={"b": 1, "p": 2}), "b", 0.1, 5)
    assert_points(found, ("fold", 1))
    assert any(not b.states[:, 1].any() for b in found.branches)


@pytest.mark.parametrize(("people", "days"), [(1e9, 1), (1e-8, 1e-5), (1e12, 1e6)])
def test_units_do_not_matter(people, days):
    smaller = {x: x / sp.Rational(str(people)) for x in KUMAR.state}
    equations = {k: people * days * f.xreplace(smaller) for k, f in KUMAR.equations.items()}
    found = bifurcations(Model(equations=equations, parameters=KUMAR.parameters), "beta", 0, 1)
    hopf = ("hopf", 0.01366251968), ("hopf", 0.02556445895)
    assert_points(found, ("transcritical", 0.03 * 61 / 37500), *hopf)


def test_a_branch_ten_decades_below_the_others():
    model = epilib.papers.hussien2022.at(alpha=80, delta0=8e-6)
    found = bifurcations(model, "w", 0, 4e6)
    (w,) = sp.solve(epilib.r0(model).formula.subs(model.values | {model.expr("w"): X}) - 1, X)
    assert [p.value for p in found.points if p.kind == "transcritical"] == approx([float(w)])


def test_media_incidence_in_a_large_population():
    model = system(S="4e4 - 4e-5*S - r*S*I*exp(-1e-3*I)", I="r*S*I*exp(-1e-3*I) - I/4")
    assert_points(bifurcations(model, "r", 0, 1e-8), ("transcritical", 2.5e-10), abs=0)


@pytest.mark.parametrize("births", [1, 1e7])
@pytest.mark.parametrize("risk", ["1 - exp(-r*I)", "1 - (1 - r)^I", "log(1 + r*I)/(1 + r*I)"])
def test_risks_that_cancel_in_floating_point(risk, births):
    equations = {"S": f"{births} + 0.9*S*(1 - ({risk}))", "I": f"0.9*S*({risk}) + 0.3*I"}
    found = bifurcations(system("discrete", **equations), "r", 0, 0.2 / births)
    r = 0.7 / 9 / births
    assert_points(found, ("transcritical", -np.expm1(-r) if "^" in risk else r), rel=1e-8, abs=0)
    assert found.points[0].criticality == "forward"


def test_a_closed_population_keeps_its_total():
    flows = ["S -> I: r*S*I", "I -> R: I/4", "R -> S: R/100"]
    closed = Model(flows=flows, parameters={"r": 1}, initial={"S": 990, "I": 10, "R": 0})
    assert_points(bifurcations(closed, "r", 0, 1), ("transcritical", 1 / 4000))
    with pytest.raises(InputError, match=r"conserves a total.*\[initial\]"):
        bifurcations(closed.replace(initial=None), "r", 0, 1)
    with pytest.raises(InputError, match="not isolated"):
        bifurcations(closed.replace(flows=flows[:2]), "r", 0, 1)


@pytest.mark.parametrize("seed", range(6))
def test_branches_agree_with_exact_elimination(seed):
    rng = np.random.default_rng(seed)
    base = [KUMAR.at("Three endemic states"), PARVIN, epilib.papers.hussien2022][seed % 3]
    values = {k: f"{float(v) * rng.lognormal(0, 0.2):.2g}" for k, v in base.parameters.items()}
    model, name = base.at(values), "alpha"
    found = bifurcations(model, name, 0, 10 * float(values[name]))
    edges = np.array([0, *(p.value for p in found.points), 10 * float(values[name])])
    for value in (edges[:-1] + edges[1:]) / 2:
        exact = epilib.equilibria(model.at({name: f"{value:.5g}"}))
        crossed = [b.stable for b in found.branches for side in np.diff(b.values < value) if side]
        assert sorted(crossed) == sorted(p.stability == "stable" for p in exact)


def test_the_diagram_and_the_table():
    found = pickle.loads(pickle.dumps(bifurcations(PARVIN, "alpha", 0, 0.1)))
    ax = found.plot()
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["stable", "unstable", "fold", "transcritical", "Hopf"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$\alpha$", "$I$")
    assert "transcritical, backward" in found._repr_html_()
    assert bifurcations(system(x="1 - r*x"), "r", 0, 1).plot().get_ylim()[1] < 100


def test_an_empty_result_says_why():
    assert "No isolated non-negative" in repr(bifurcations(system(x="1 + r*x"), "r", 0, 1))


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (KUMAR, ("betta", 0, 1), "Did you mean 'beta'"),
        (KUMAR, ("S", 0, 1), "not a parameter"),
        (KUMAR, ("beta", 1, 1), "empty"),
        (KUMAR, ("beta", 0, np.inf), "not finite"),
        (system(x="r - x + sin(t)"), ("r", 0, 1), "depends on t"),
    ],
)
def test_bad_input(model, arguments, message):
    with pytest.raises(InputError, match=message):
        bifurcations(model, *arguments)
