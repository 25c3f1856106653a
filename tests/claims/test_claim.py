import pytest
import sympy as sp

from epilib import EpilibError, Paper, checks
from epilib.claims.outcome import Check

a, b = sp.symbols("a b")
RIGHT, WRONG, OPEN = checks.identity(a, a), checks.identity(a, b), checks.undecided("No data.")


def claim(check, statement="It is so.", **options):
    return Paper("p").claim("thm-1", "Theorem 1", statement, check, **options)


@pytest.mark.parametrize(
    ("check", "correction", "verdict"),
    [
        (RIGHT, None, "confirmed"),
        (RIGHT, RIGHT, "confirmed"),
        (WRONG, None, "refuted"),
        (WRONG, RIGHT, "corrected"),
        (WRONG, WRONG, "refuted"),
        (WRONG, OPEN, "refuted"),
        (OPEN, RIGHT, "unchecked"),
    ],
)
def test_verdicts(check, correction, verdict):
    assert claim(check, correction=correction).verdict == verdict


def test_an_unexpected_verdict_raises():
    with pytest.raises(EpilibError, match="p:thm-1 is refuted, but the text expects confirmed"):
        claim(WRONG, expect="confirmed")


def test_a_refutation_needs_a_witness():
    with pytest.raises(EpilibError, match="no witness"):
        claim(Check(False, "exact", ("Trust us.",)))


def test_a_bare_truth_value_is_no_check():
    with pytest.raises(EpilibError, match="needs a check"):
        claim(True)


def test_the_card_shows_both_sides_and_keeps_text_as_text():
    html = claim(WRONG, "<script>x</script> and $a<b$").html()
    assert "<script>" not in html
    assert all(
        part in html for part in ("Theorem 1", "Printed", "Derived", "Witness", r"\(a&lt;b\)")
    )
