"""Read a model's [claims] into statements, each with the computation that will judge it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from epilib.algebra import relations
from epilib.algebra.feasibility import faces
from epilib.analysis.stability import characteristic
from epilib.claims import formulas, quantities, theorems
from epilib.claims.counting import Count
from epilib.claims.direction import DIRECTIONS
from epilib.claims.dynamics import starred
from epilib.claims.equilibrium import equilibrium
from epilib.claims.formulas import Printed, read_printed
from epilib.claims.groups import Group, filled, several
from epilib.claims.outcome import Check, every
from epilib.claims.prover import in_cases
from epilib.claims.subject import DISEASE_FREE, R0, Subject
from epilib.model import reading
from epilib.model.arguments import require_continuous, require_model
from epilib.model.errors import InputError, place
from epilib.model.latex import latex
from epilib.model.model import Model

MAX_CLAIMS = 200
_STABILITY = ("stable", "unstable")

Found = Iterator[tuple[str, str, Callable[[], Check]]]


class Statement(NamedTuple):
    """One claim: its `place` in the file, its words, and how to `judge` it."""

    id: str
    place: str
    where: str
    text: str
    judge: Callable[[], Check]
    seconds: float = 120  # the processor time that it may take


def statements(claims: Any, subject: Subject) -> list[Statement]:
    """Every claim in a table or a list of tables. Nothing is judged until all have been read."""
    single = isinstance(claims, Mapping)
    tables = [claims] * bool(claims) if single else claims
    subjects: dict[str | None, Subject] = {None: subject}
    found: list[Statement] = []
    for number, table in enumerate(tables, 1):
        header = "[claims]" if single else f"[[claims]] number {number}"
        with place(header):
            group = Group(table, _KINDS, subjects)
        for kind in group.kinds:
            with place(f"{header} {kind}"):
                for name, text, judge in _KINDS[kind](group, group.table[kind]):
                    id = name if single else f"{number}-{name}"
                    where = group.where or f"Claim {len(found) + 1}"
                    found.append(Statement(id, f"{header} {kind}", where, text, judge))
                _require_analysis(kind, group)
        if len(found) > MAX_CLAIMS:
            raise InputError(f"there are more than {MAX_CLAIMS} claims. Split the file.")
    return found


def _said(printed: Printed) -> str:
    return (
        latex(printed.formula)
        if printed.digits is None
        else re.sub(r"e(.*)", r" \\times 10^{\1}", printed.digits)
    )


def _r0(group: Group, value: Any) -> Found:
    for name, item in several("R0", value):
        if relations.is_relation(item):
            if not re.fullmatch(r"\s*(?:[<>]=?|[≤≥])[^<>=≤≥]+", item):
                raise InputError(
                    f'{item!r:.80} is not understood. Write a formula, "2.5" or "> 1".'
                )
            bound = relations.inequalities(f"0 {item}", group.subject.read)[0]._replace(left=R0)
            judge = partial(quantities.threshold, bound, group.subject)
            yield name, f"At the given values, {bound}.", judge
            continue
        printed = read_printed(item, group.subject)
        if printed.formula.has(R0) and not group.subject.own_r0:
            raise InputError("the formula for R0 uses R0. Write it in the model's parameters.")
        judge = partial(quantities.reproduction, printed, group.subject)
        yield name, f"$R_0 = {_said(printed)}$.", judge


def _equilibrium(group: Group, value: Any) -> Found:
    for name, item in several("equilibrium", value):
        levels = reading.keyed(
            filled(item, '{ S = "162.86" }'), group.model.compartments, "compartment"
        )
        state = {sp.Symbol(x): group.printed(x, level) for x, level in levels.items()}
        listed = ", ".join(f"${latex(x)} = {_said(p)}$" for x, p in state.items())
        lead = f"At {group.state}," if group.at else "There is an equilibrium with"
        yield name, f"{lead} {listed}.", partial(equilibrium, state, group.at, group.subject)


def _equation(group: Group, value: Any) -> Found:
    for name, item in several("equation", value):
        stated = relations.equation(item, group.subject.read)
        judge = partial(formulas.equation, stated, group.needs_state(), group.subject)
        yield name, f"At {group.state}, {stated}.", judge


def _jacobian(group: Group, value: Any) -> Found:
    names = group.block()
    matrix, size = group.matrix(names), len(names)
    if isinstance(value, list | tuple):
        rows = [reading.items("each row", row) for row in value]
        if [len(row) for row in rows] != [size] * size:
            raise InputError(
                f"it must have {size} rows of {size}, in the order {', '.join(names)}."
            )
        cells = {f"({i + 1}, {j + 1})": (i, j) for i in range(size) for j in range(size)}
        stated = {key: group.printed(key, rows[i][j]) for key, (i, j) in cells.items()}
        judge = group.entries(stated, {key: matrix[cell] for key, cell in cells.items()})
        yield "jacobian", f"The Jacobian at {group.state} is as printed.", judge
        return
    example = '{ I.S = "beta*I" }, for the slope of the equation of I in S'
    for row, cells in reading.keyed(filled(value, example), names, "compartment").items():
        for column, cell in reading.keyed(filled(cells, example), names, "compartment").items():
            entry, printed = sp.Symbol(f"J_{row}_{column}"), group.printed(f"{row}.{column}", cell)
            judge = group.entries(
                {entry: printed}, {entry: matrix[names.index(row), names.index(column)]}
            )
            text = f"At {group.state}, the Jacobian has ${latex(entry)} = {_said(printed)}$."
            yield f"jacobian-{row}-{column}", text, judge


def _characteristic(group: Group, value: Any) -> Found:
    names, model = group.block(), group.model
    left_out = [x for x in model.state if x.name not in names]
    if feeding := [x for x in left_out if any(model.equations[k].has(x) for k in names)]:
        raise InputError(f"`block` leaves out {feeding[0]}, on which it depends. Add {feeding[0]}.")
    keys = [f"a{k}" for k in range(1, len(names) + 1)]
    given = {k.replace("A", "a"): v for k, v in filled(value, '{ a1 = "gamma + mu" }').items()}
    if len(given) < len(value):
        raise InputError("a coefficient is given twice. Keep one.")
    for key, item in reading.keyed(given, keys, "coefficient").items():
        label, printed, k = sp.Symbol(key), group.printed(key, item), keys.index(key) + 1

        def judge(label: sp.Symbol = label, printed: Printed = printed, k: int = k) -> Check:
            derived = characteristic(group.matrix(names)).all_coeffs()[k]
            return group.entries({label: printed}, {label: derived})()

        power = len(names) - k
        term = {0: "constant term", 1: r"coefficient of $\lambda$"}.get(
            power, rf"coefficient of $\lambda^{{{power}}}$"
        )
        text = (
            f"At {group.state}, the {term} in the characteristic polynomial is ${_said(printed)}$."
        )
        yield key, text, judge


def _stability(group: Group, value: Any) -> Found:
    stated = reading.member(value, _STABILITY, "kind of stability")
    judge = partial(quantities.stability, stated, group.needs_state(), group.subject)
    yield "stability", f"At the given values, {group.state} is {stated}.", judge


def _then(group: Group, value: Any) -> Found:
    for name, item in several("then", value):
        then = theorems.read_conclusion(item, group.subject)
        text = f"{group.lead} {theorems.worded(then, group.at)}."
        if isinstance(then, Count):
            require_continuous(group.model, "a claim about an equilibrium")
            group.needs_parameters(repr(item))
        yield name, text, partial(theorems.theorem, group.given, then, group.at, group.subject)


def _lyapunov(group: Group, value: Any) -> Found:
    stars = {f"{x}_star": starred(x) for x in group.model.state}
    for name, item in several("lyapunov", value):
        function, at = group.subject.read(item, stars), group.needs_state()
        text = f"{group.lead} $L = {latex(function)}$ proves that {group.state} is globally stable."
        yield name, text, partial(theorems.lyapunov, group.given, function, at, group.subject)


def _invariant(group: Group, value: Any) -> Found:
    group.needs_parameters("`invariant`")
    for name, item in several("invariant", value):
        bounds = [] if item == "positive" else _region(item, group)
        part = (
            f"the non-negative states with {' and '.join(map(str, bounds))}"
            if bounds
            else "the non-negative states"
        )
        text = f"{group.lead} no solution leaves {part}."
        yield name, text, partial(theorems.invariant, group.given, bounds, group.subject)


def _region(text: Any, group: Group) -> list[relations.Relation]:
    if not relations.is_relation(text):
        raise InputError(f'{text!r:.80} is not a region. Write "positive", or "S + I <= A/mu".')
    bounds = [
        b for part in re.split(r"\band\b", text) for b in relations.chain(part, group.subject.read)
    ]
    if not all(group.subject.expanded(bound.gap).has(*group.model.state) for bound in bounds):
        raise InputError(
            f"{text!r:.80} bounds no compartment. Put a condition on parameters in `if`."
        )
    return bounds


def _bifurcation(group: Group, value: Any) -> Found:
    stated = reading.member(value, DIRECTIONS, "direction")
    if "vary" not in group.table:
        raise InputError('it does not say which parameter varies. Add one, as in vary = "beta".')
    vary = sp.Symbol(reading.member(group.table["vary"], group.model.parameters, "parameter"))
    group.needs_parameters("`bifurcation`")
    lead = group.lead if group.given else "At the given values of the other parameters,"
    text = f"{lead} the bifurcation at $R_0 = 1$, as ${latex(vary)}$ varies, is {stated}."
    yield (
        "bifurcation",
        text,
        partial(theorems.bifurcation, group.given, stated, vary, group.subject),
    )


def _sensitivity(group: Group, value: Any) -> Found:
    indices = reading.keyed(filled(value, '{ beta = "1" }'), group.model.parameters, "parameter")
    for key, item in indices.items():
        p, printed = sp.Symbol(key), group.printed(key, item)
        text = f"The sensitivity index of $R_0$ to ${latex(p)}$ is ${_said(printed)}$."
        yield f"sensitivity-{key}", text, partial(quantities.sensitivity, p, printed, group.subject)


def _require_analysis(kind: str, group: Group) -> None:
    """Refuse a claim that the model, as written, cannot be asked."""
    on_r0 = kind in ("R0", "bifurcation", "sensitivity")
    if on_r0 or group.at or kind == "equilibrium":
        work = "the next-generation method" if on_r0 else "a claim about an equilibrium"
        require_continuous(group.model, work)
    if on_r0 or group.at == DISEASE_FREE:
        group.subject.require_infected()


_KINDS: dict[str, Callable[[Group, Any], Found]] = {
    "R0": _r0,
    "equilibrium": _equilibrium,
    "equation": _equation,
    "jacobian": _jacobian,
    "characteristic": _characteristic,
    "stability": _stability,
    "then": _then,
    "lyapunov": _lyapunov,
    "invariant": _invariant,
    "bifurcation": _bifurcation,
    "sensitivity": _sensitivity,
}


def judge_table(model: Model, table: dict[str, Any], may_vanish: Collection[Any]) -> Check:
    """The check for one claim that is given from Python, with each case of `may_vanish`."""
    require_model(model)
    subject = Subject(model)
    names = [reading.member(str(p), model.parameters, "parameter") for p in may_vanish]

    def judged(face: Mapping[sp.Symbol, sp.Expr]) -> Check:
        given = [*table.get("if", ()), *(f"{p} = 0" for p in face)]
        read = statements(table | ({"if": given} if given else {}), subject)
        return every(statement.judge() for statement in read)

    return in_cases(map(judged, faces(list(map(sp.Symbol, names)))))
