from pathlib import Path

import pytest

import epilib
from epilib.display.text import plain

RIGHT = {
    "S": "b*(S + V + E + I + R) - beta*S*I/(1 + a*I) - (mu + phi)*S + omega*R",
    "V": "phi*S - (1 - e)*beta*V*I - mu*V",
    "E": "beta*S*I/(1 + a*I) + (1 - e)*beta*V*I - (sigma + mu)*E",
    "I": "p*sigma*E - (gamma + mu + d)*I",
    "R": "(1 - p)*sigma*E + gamma*I - (mu + omega)*R",
}
NAMES = ["b", "beta", "a", "mu", "phi", "omega", "e", "sigma", "p", "gamma", "d", "k"]


def warnings(equations):
    model = epilib.Model(equations=equations, parameters=dict.fromkeys(NAMES, 0.5))
    return [plain(warning) for warning in epilib.check(model).warnings]


def test_births_deaths_and_split_flows_are_not_typos():
    assert warnings(RIGHT) == []
    assert warnings({x: f"{f} - k*{x}*(S + V + E + I + R)" for x, f in RIGHT.items()}) == []


@pytest.mark.parametrize("name", dir(epilib.papers))
def test_the_papers_equations_balance(name):
    model = getattr(epilib.papers, name)
    assert epilib.check(model.replace(equations=model.equations)).warnings == ()


@pytest.mark.parametrize(
    ("compartment", "old", "new", "parts"),
    [
        ("E", "(1 + a*I)", "(1 + I)", ["(1 + a I) leaves S", "(1 + I) enters E"]),
        ("E", "/(1 + a*I)", "", ["leaves S", "β S I enters E"]),
        ("E", "(1 - e)*", "", ["(1 - e)", "leaves V", "enters E"]),
        ("V", "(1 - e)*", "", ["leaves V", "enters E", "amounts"]),
        ("R", "gamma*I", "gamma*E", ["γ I leaves I", "γ E enters R"]),
        ("R", "gamma*I", "k*I", ["leaves I", "k I enters R"]),
        ("R", "+ gamma*I", "- gamma*I", ["γ I leaves I", "γ I leaves R", "signs"]),
        ("S", "omega*R", "2*omega*R", ["2 ω R enters S", "ω R leaves R"]),
    ],
)
def test_a_term_that_changes_on_its_way_is_pointed_out(compartment, old, new, parts):
    (warning,) = warnings(RIGHT | {compartment: RIGHT[compartment].replace(old, new)})
    assert all(part in warning for part in parts), warning


def test_a_flow_from_the_wrong_compartment_is_pointed_out():
    model = epilib.Model(flows=["S -> I: S*I", "S -> R: I"])
    (warning,) = epilib.check(model).warnings
    assert "does not depend on it" in warning


def test_ross_macdonald_gets_no_warning():
    equations = {"x": "a*b*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - mu*y"}
    model = epilib.Model(
        equations=equations, parameters=dict.fromkeys(["a", "b", "c", "r", "mu"], 1)
    )
    assert not epilib.check(model).warnings


@pytest.mark.parametrize("name", ["codeco", "nowak-bangham", "ruan-wang"])
def test_shedding_virions_and_a_reduced_population_get_no_warning(name):
    model = epilib.load(Path(__file__).parents[1] / "claims" / "theorems" / f"{name}.toml")
    assert not epilib.check(model.replace(claims=None)).warnings


def test_a_changed_rate_between_stages_is_still_pointed_out():
    rates = {"S": "-beta*S*I", "E": "beta*S*I - sigma*E", "I": "k*E - gamma*I", "R": "gamma*I"}
    (warning,) = warnings(rates)
    assert "σ E leaves E, but k E enters I" in warning
