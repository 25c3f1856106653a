"""Judge the claims in a model file."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epilib.claims import checks
from epilib.claims.claim import VERDICTS, Claim
from epilib.claims.subject import Subject
from epilib.display.markup import Verbatim, prose, styled
from epilib.display.text import plain
from epilib.model.arguments import require_model
from epilib.model.budget import within
from epilib.model.errors import InputError, SolverError, place
from epilib.model.model import Model
from epilib.report import balance
from epilib.report.statements import Statement, statements
from epilib.report.terminal import claim_text

SECONDS = 120  # for one claim


@dataclass(frozen=True, repr=False)
class Report(Sequence[Claim]):
    """The claims of a model, each with its `verdict`, and `warnings` of likely typos."""

    model: Model
    claims: tuple[Claim, ...]
    warnings: tuple[str, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.claims[index]

    def __len__(self) -> int:
        return len(self.claims)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, the verdicts and the figures as one HTML file that needs no network."""
        from epilib.report.page import document

        page = document(self)
        try:
            Path(path).write_text(page, encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {path} ({error.strerror}). Check the path.") from None

    def _summary(self) -> str:
        if not self.claims:
            return "There are no claims to check. Add a [claims] table, with a line like R0 = 2.5."
        counts = Counter(claim.verdict for claim in self.claims)
        listed = ", ".join(
            f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict]
        )
        return f"{len(self)} claim{'s' * (len(self) > 1)}: {listed}."

    def _cards(self) -> str:
        """The findings as markup. Without `data-claim`, a book keeps them out of its ledgers."""
        notes = "".join(
            f'<div class="epilib-claim epilib-corrected"><p><strong>Warning.</strong> '
            f"{prose(warning)}</p></div>"
            for warning in self.warnings
        )
        cards = "".join(re.sub(r' data-claim="[^"]*"', "", c.html(), count=1) for c in self.claims)
        return f"<p><strong>{prose(self._summary())}</strong></p>{notes}{cards}"

    def __repr__(self) -> str:
        notes = [f"Warning: {plain(warning)}" for warning in self.warnings]
        return "\n\n".join([self.model.name, *notes, *map(claim_text, self), self._summary()])

    def _repr_html_(self) -> str:
        return styled(self._cards())


def check(model: Model) -> Report:
    """Give each of the model's `claims` a verdict, and look for unbalanced terms.

    The report is a sequence of claims. It shows itself in a notebook, and `save` writes it as a
    web page. A claim that cannot be read raises InputError before any is judged.
    """
    require_model(model)
    key = re.sub(r"\W+", "-", model.name).strip("-").lower() or "model"
    claims = [_judged(statement, key) for statement in statements(model, Subject(model))]
    return Report(model, tuple(claims), tuple(balance.warnings(model)))


def _judged(statement: Statement, key: str) -> Claim:
    try:
        with place(statement.place):
            found = within(SECONDS, "the check", statement.judge)
    except SolverError as error:
        found = checks.undecided(f"Not decided: {error}")
    return Claim(f"{key}:{statement.id}", key, Verbatim(statement.where), statement.text, found)
