"""Print a formula in the syntax of model files, so that it can be read back."""

import sympy as sp
from sympy.printing.str import StrPrinter


def formula_text(expr: sp.Expr) -> str:
    """`expr` as the parser reads it."""
    return str(_Printer().doprint(expr))


class _Printer(StrPrinter):
    def _print_Dummy(self, expr: sp.Symbol) -> str:
        return str(expr.name)

    def _print_Relational(self, expr: sp.Basic) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Heaviside(self, expr: sp.Expr) -> str:
        return f"step({self._print(expr.args[0])})"

    def _print_Function(self, expr: sp.Expr) -> str:
        return f"{expr.func.__name__.lower()}({self.stringify(expr.args, ', ')})"

    _print_LatticeOp = _print_Function
