"""Claims that cannot be read are refused before any is judged."""

import pytest

import epilib


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("RO = 2", "'RO' is not a key of claims"),
        ("equilibrum = { S = 1 }", "Did you mean 'equilibrium'"),
        ("equilibrium = {}", "something in it"),
        ("equilibrium = []", "list is empty"),
        ("equilibrium = 3", "must be a table"),
        ("equilibrium = { s = 1 }", "Did you mean 'S'"),
        ('R0 = ""', "R0: the formula ends early"),
        ("R0 = true", "neither a number nor a formula"),
        ('R0 = "beta/gama"', "Did you mean 'gamma'"),
        ('R0 = "2^(A^9)"', "limit of 100"),
        ('R0 = "R0"', "uses R0"),
        ('R0 = "R0 = 3"', "not understood"),
        ('R0 = 1\n"R₀" = 2', "given twice"),
        ('where = "Theorem 1"', "nothing is claimed"),
        ("[[claims]]\nR0 = 1\n[[claims]]", "number 2: nothing is claimed"),
        ('if = "R0 > 1"\nR0 = 1', "no effect without `then`"),
        ('at = "endemic"\nR0 = 1', "`at` has no effect"),
        ('if = []\nthen = "unique"', "list is empty"),
        ('if = "R0"\nthen = "unique"', "not an inequality"),
        ('if = "R0 = "\nthen = "unique"', "not an inequality"),
        ('if = "S > 1"\nthen = "unique"', "cannot use a compartment"),
        ('then = "stable"', "which state"),
        ('then = "uniqe"', "Did you mean 'unique'"),
        ('at = "disease-free"\nthen = "unique"', "counts endemic states"),
        ('at = "endemc"\nstability = "stable"', "Did you mean 'endemic'"),
        ('at = "endemic"\nstability = true', "must be text"),
        ('at = "endemic"\nequation = "S + I"', "not one equation"),
        ('case = "Low"\nR0 = 1', "Did you mean 'low'"),
        ("jacobian = [[1, 2], [3, 4]]", "3 rows of 3"),
        ("jacobian = { S = 1 }", "must be a table"),
        ("characteristic.a4 = 1", "not a coefficient"),
        ('block = ["S", "I"]\ncharacteristic.a1 = 1', "leaves out R"),
    ],
)
def test_a_bad_claim_names_its_cause_and_place(report, lines, message):
    with pytest.raises(epilib.InputError, match=r"^\[+claims") as error:
        report("sir", lines)
    assert message in str(error.value)


def test_a_file_may_give_r0_its_own_meaning():
    model = epilib.Model(
        equations={"I": "R0*g*I*(1 - I) - g*I"},
        parameters={"R0": 2, "g": 1},
        infected=["I"],
        claims={"R0": "R0", "equilibrium": {"I": "1 - 1/R0"}},
    )
    assert [claim.verdict for claim in epilib.check(model)] == ["confirmed"] * 2


def test_a_claim_on_r0_needs_the_infected_classes():
    model = epilib.Model(equations={"I": "-I"}, claims={"R0": 2})
    with pytest.raises(epilib.InputError, match="who is infected"):
        epilib.check(model)
