import json
import re

import numpy as np
import pytest
import sympy as sp

import epilib
from epilib.display.text import pieces
from epilib.explorer.labels import title

SIR = epilib.Model(
    flows=["-> S: A", "S -> I: beta*S*I", "I -> : gamma*I", "S -> : S"],
    parameters={"A": 4, "beta": 2, "gamma": 1},
    initial={"S": "A - 1", "I": 1},
    infected=["I"],
    sets={"Mild": {"beta": 0.1}, "Late": {"S": "A/2"}},
)


def spec(explorer):
    return json.loads(re.search(r"^const spec = (.*);$", explorer._esm, re.MULTILINE)[1])


def test_defaults():
    made = spec(epilib.explore(SIR))
    assert [(s["name"], s["low"], s["high"]) for s in made["sliders"]] == [
        ("A", 0, 8),
        ("beta", 0, 4),
        ("gamma", 0, 2),
    ]
    assert [p["values"]["S"] for p in made["presets"]] == [None, 2]
    assert made["phase"] == [[["var", "S"]], [["var", "I"]]]
    assert made["readouts"] == [[["var", "R"], ["sub", "0"]]]


def test_a_range_widens_to_hold_the_model_and_its_presets():
    (slider,) = spec(epilib.explore(SIR, {"β": (0.5, 1, "log")}))["sliders"]
    assert (slider["name"], slider["low"], slider["high"]) == ("beta", 0.1, 2)


def test_values_are_read_and_set_from_python():
    explorer, other = epilib.explore(SIR), epilib.explore(SIR)
    explorer.values = {"β": np.float64(3)}
    explorer.values = {"A": sp.Rational(10)}
    assert explorer.values == {"A": 10, "beta": 3, "gamma": 1, "S": None, "I": 1}
    assert json.loads(json.dumps(explorer.get_state()["values"]))["beta"] == 3
    assert epilib.r0(explorer.model).value == pytest.approx(30)
    assert epilib.simulate(explorer.model, 0)["S"][0] == 9
    assert other.values["beta"] == 2
    with pytest.raises(TypeError):
        explorer.values["beta"] = 1


@pytest.mark.parametrize("values", [{"bta": 1}, {"beta": "1"}, {"beta": np.nan}, {"A": None}, 3])
def test_bad_values_are_refused(values):
    explorer = epilib.explore(SIR)
    with pytest.raises(epilib.InputError, match="values: "):
        explorer.values = values
    assert explorer.values["beta"] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sliders": {"bta": (0, 1)}}, "Did you mean 'beta'"),
        ({"sliders": {"beta": (1, 0)}}, "slider 'beta'.*not a range"),
        ({"sliders": {"beta": 3}}, "not a range"),
        ({"sliders": {"beta": (0, np.inf)}}, "not a range"),
        ({"sliders": {"beta": (0, 1, "ln")}}, "not a range"),
        ({"sliders": {"beta": (0, 1, "log")}}, "cannot start at 0"),
        ({"sliders": {"I": (-1, 1)}}, "cannot be negative"),
        ({"presets": ["mild"]}, "Did you mean 'Mild'"),
        ({"presets": {"x": {"nu": 1}}}, "preset 'x'.*'nu'"),
        ({"until": 0}, "until: it is 0"),
        ({"until": "1/(gamma - 1)"}, "until: "),
        ({"until": "S"}, "until: 'S' is not a parameter"),
        ({"step": 0.1}, "only a map"),
        ({"show": []}, "nothing to draw"),
        ({"show": ["X"]}, "show: unknown name 'X'"),
        ({"phase": ("S", "S")}, "two different names"),
        ({"name": 'a" b'}, "cannot be a link's target"),
        ({"portrait": True, "phase": ("S", "S + I")}, "axes must be compartments"),
        ({"portrait": True, "phase": False}, "axes must be compartments"),
        ({"contours": ["S", "I"]}, "one formula of S, I"),
        ({"contours": "S*t"}, "one formula of S, I"),
        ({"window": (0, 1)}, "not a frame"),
        ({"window": ((0, 1), (2, 2))}, "not a frame"),
        ({"window": ((0, 1), (0, 1)), "phase": False}, "no phase plot"),
        ({"readouts": {"x": sp.besselj(0, sp.Symbol("A"))}}, "cannot run in the browser"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(epilib.InputError, match=message):
        epilib.explore(SIR, **arguments)


def test_it_needs_a_model_with_initial_values():
    with pytest.raises(epilib.InputError, match=r"epilib\.load"):
        epilib.explore("sir.toml")
    with pytest.raises(epilib.InputError, match="no initial value"):
        epilib.explore(SIR.replace(initial=None))


def test_a_missing_r0_is_explained_and_can_be_given():
    stuck = SIR.at(gamma=0)
    assert (
        "There is no R₀: the infected classes do not empty" in spec(epilib.explore(stuck))["remark"]
    )
    assert len(spec(epilib.explore(SIR, readouts={"R_0": "beta"}))["readouts"]) == 1


def test_the_display_holds_the_widget_and_a_page_of_its_own():
    from IPython.core.formatters import DisplayFormatter

    shown, _ = DisplayFormatter().format(epilib.explore(SIR, ["beta", "S"], until=50))
    assert "application/vnd.jupyter.widget-view+json" in shown
    assert "Drawn at beta = 2, S(0) = 3." in shown["text/html"]
    assert "ends at 0.5" in shown["text/html"]  # S* = gamma / beta


def test_a_run_that_python_cannot_draw_is_told_in_words():
    model = epilib.Model(equations={"x": "k*x^2"}, parameters={"k": 1}, initial={"x": 1})
    assert "There is no run: the solver stopped" in epilib.explore(model)._repr_html_()


def test_a_name_is_the_id_on_the_page():
    assert ' id="try-it">' in epilib.explore(SIR, name="try-it")._repr_html_()


def test_the_still_portrait_gives_the_equilibria():
    shown = epilib.explore(SIR, contours=sp.Symbol("S") ** 2)._repr_html_()
    assert "Equilibria: unstable at (4, 0); stable at (0.5, 3.5)." in shown


def test_a_forced_model_has_no_portrait():
    with pytest.raises(epilib.InputError, match="does not apply to a model that has pulses"):
        epilib.explore(SIR.replace(pulses=[{"every": 1, "set": {"S": "S/2"}}]), portrait=True)


def test_labels():
    assert title("alpha1") == [("var", "α"), ("sub", "1")]
    assert title("peak") == [("span", "peak")]
    assert pieces(r"At $h^*\le\beta_{c}$") == [
        ("span", "At "),
        ("var", "h"),
        ("sup", "*"),
        ("span", "≤"),
        ("var", "β"),
        ("sub", "c"),
    ]
