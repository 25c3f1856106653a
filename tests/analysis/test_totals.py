"""Every analysis takes the same size for a conserved total, and sets the same classes aside."""

import json

import pytest

import epilib

SIS = """infected = ["I"]
flows = ["S -> I: beta*S*I", "I -> S: gamma*I"]
parameters = { beta = 0.001, gamma = 0.5, N0 = 1000 }
initial = { S = 990, I = 10 }
"""
CLOSED = epilib.loads(SIS + 'disease_free = { S = "N0" }')
SIRD = """infected = ["I"]
flows = ["-> S: 1", "S -> I: beta*S*I", "I -> D: I/10", "I -> : I/10", "S -> : S/10"]
parameters = { beta = 1 }
"""


@pytest.mark.parametrize("model", [CLOSED, epilib.loads(SIS)])
def test_one_total_serves_r0_equilibria_and_bifurcations(model):
    assert epilib.r0(model).value == pytest.approx(2)
    free, endemic = epilib.equilibria(model)
    assert (dict(free), dict(endemic)) == ({"S": 1000, "I": 0}, {"S": 500, "I": 500})
    assert endemic.eigenvalues == (-0.5,)
    (point,) = epilib.bifurcations(model, "N0", 100, 2000).points
    assert (point.kind, point.value) == ("transcritical", pytest.approx(500))


def test_disease_free_comes_before_initial():
    (point,) = epilib.bifurcations(CLOSED.at(N0=400), "beta", 1e-4, 0.01).points
    assert point.value == pytest.approx(0.5 / 400)


def test_a_count_of_the_dead_is_set_aside(cli, tmp_path):
    (tmp_path / "m.toml").write_text(SIRD)
    found = json.loads(cli("analyse", tmp_path / "m.toml", "--json")[1])
    assert (found["set_aside"], found["exhaustive"]) == (["D"], True)
    assert found["equilibria"][1]["state"] == {"S": 0.2, "I": 4.9}
    branches = epilib.bifurcations(epilib.loads(SIRD), "beta", 0.001, 1)
    assert branches.points[0].value == pytest.approx(0.02)
    assert branches.notes == ("D only accumulates, and is set aside.",)


def test_each_side_of_a_capacity_is_solved_exactly():
    rates = {"S": "7/4 - 2*S - S*I", "I": "S*I - I/4 - min(I, 1/3)"}
    found = epilib.equilibria(epilib.Model(equations=rates, infected=["I"]))
    assert found.exhaustive and [str(state.exact["I"]) for state in found] == ["0", "1", "8/3"]
