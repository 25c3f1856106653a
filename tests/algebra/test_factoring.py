import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from epilib.algebra.factoring import factor, factors

a, b, c = sp.symbols("a b c")
IRREDUCIBLE = [a, b, a + b, 2 * a - 3 * c, a * b + c + 1, a**2 + b**2, c**2 - 2, a**2 * c - b]
parts = st.lists(st.sampled_from(IRREDUCIBLE), max_size=4)


@settings(max_examples=40)
@given(parts, parts, st.sampled_from([1, -1, 6, sp.Rational(-2, 3)]))
def test_a_product_is_taken_apart_again(top, bottom, scale):
    expanded = sp.expand(scale * sp.Mul(*top))
    assert sorted(factors(expanded), key=str) == sorted(top, key=str)
    quotient = expanded / sp.expand(sp.Mul(*bottom))
    assert sp.expand(factor(quotient) / sp.factor(quotient)) == 1


def test_zero_and_functions():
    assert factor((a + 1) ** 2 - a**2 - 2 * a - 1) == 0
    assert factor(a * sp.exp(b) + sp.exp(b)) == (a + 1) * sp.exp(b)
    assert factor(sp.pi * a + sp.sqrt(2) * a) == a * (sp.pi + sp.sqrt(2))
