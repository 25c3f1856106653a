"""What breaks at too old a dependency. `.ci/lowest` runs this at the oldest that is allowed."""

import json
import subprocess
import sys

import pytest

import epilib


def test_a_capped_rate_runs():
    flows = ["-> S: 1", "S -> I: S*I/2", "I -> : min(I, k)", "S -> : S/10", "I -> : I/10"]
    model = epilib.Model(flows=flows, parameters={"k": 2}, initial={"S": 9, "I": 1})
    one, many = epilib.simulate(model, 2), epilib.sweep(model, {"k": [2]}, [2])
    assert one.final["I"] == pytest.approx(many["I"][0, 0], rel=1e-6)


def test_a_solver_that_fails_does_not_spoil_the_json(tmp_path):
    (tmp_path / "m.toml").write_text('equations.I = "k*I^2"\nparameters.k = 0.2\ninitial.I = 1')
    (tmp_path / "d.csv").write_text(
        "t,I\n" + "".join(f"{t},{1 / (1 - t / 10)}\n" for t in range(9))
    )
    command = [sys.executable, "-m", "epilib", "fit", "m.toml", "d.csv", "--free", "k", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert json.loads(done.stdout)["parameters"]["k"] == pytest.approx(0.1)
    assert not done.stderr


def test_z3_is_reached():
    a, b = epilib.Model(equations={"a": "0", "b": "0"}).state
    assert "Z3" in epilib.checks.prove([], a**4 + b**4 + 2 > 3 * a * b).detail
