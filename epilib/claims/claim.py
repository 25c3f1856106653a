"""Claims, their verdicts, and the cards that show them."""

import json
import re
from dataclasses import dataclass
from html import escape

from epilib.claims.outcome import Check
from epilib.display.markup import prose, styled
from epilib.model.errors import EpilibError, InputError, suggestion

VERDICTS = ("confirmed", "corrected", "refuted", "unchecked")


class UnexpectedVerdict(EpilibError):
    """The computed verdict is not the one that the prose expects."""


@dataclass(frozen=True, repr=False)
class Claim:
    """A statement from a paper, with the check that judges it."""

    id: str
    paper: str
    where: str
    statement: str
    check: Check
    correction: Check | None = None
    in_our_copy: bool = False
    heading: str = "Printed"

    @property
    def verdict(self) -> str:
        """confirmed, corrected, refuted or unchecked."""
        if self.check.holds is None:
            return "unchecked"
        if self.check.holds:
            return "confirmed"
        return "corrected" if self.correction is not None and self.correction.holds else "refuted"

    @property
    def evidence(self) -> str:
        """exact, numeric, argued or sampled; for a corrected claim, that of the correction."""
        if self.verdict == "corrected" and self.correction is not None:
            return self.correction.evidence
        return self.check.evidence

    def record(self) -> dict[str, str]:
        """The claim as an entry of claims.json; `url` is the card's anchor."""
        detail = self.check.detail
        if self.verdict == "corrected" and self.correction is not None:
            detail += f" Corrected: {self.correction.detail}"
        return {
            "id": self.id,
            "paper": self.paper,
            "where": self._place(),
            "statement": self.statement,
            "verdict": self.verdict,
            "evidence": self.evidence,
            "detail": detail,
            "url": f"#{self.anchor}",
        }

    @property
    def anchor(self) -> str:
        """The id of the card on its page."""
        return "claim-" + re.sub(r"[^\w.-]", "-", self.id)

    def _place(self) -> str:
        return f"{self.where} (in our copy)" if self.in_our_copy else self.where

    def html(self) -> str:
        """The card."""
        findings = f'<div class="epilib-finding">{self.check.html(self.heading)}</div>'
        if self.verdict == "corrected" and self.correction is not None:
            body = self.correction.html("Corrected")
            findings += (
                f'<div class="epilib-finding"><p><strong>Correction</strong></p>{body}</div>'
            )
        evidence = "" if self.verdict == "unchecked" else f"{self.evidence} evidence"
        return (
            f'<div class="epilib-claim epilib-{self.verdict}" id="{self.anchor}" '
            f'data-claim="{escape(json.dumps(self.record()))}"><header>{badge(self.verdict)}'
            f"<strong>{prose(self._place())}</strong>"
            f'<span class="epilib-evidence">{evidence}</span></header>'
            f"<p>{prose(self.statement)}</p>{findings}</div>"
        )

    def __repr__(self) -> str:
        record = self.record()
        return f"{self.verdict} ({self.evidence}) {self.id}: {self.statement} {record['detail']}"

    def _repr_html_(self) -> str:
        return styled(self.html())


def badge(verdict: str) -> str:
    """Markup for a verdict's label."""
    return f'<span class="epilib-badge epilib-{verdict}">{verdict}</span>'


@dataclass(frozen=True)
class Paper:
    """The source of a set of claims; `key` starts each of their ids.

    `heading` stands over the claimed values on a card.
    """

    key: str
    heading: str = "Printed"

    def claim(
        self,
        id: str,
        where: str,
        statement: str,
        check: Check,
        *,
        correction: Check | None = None,
        in_our_copy: bool = False,
        expect: str | None = None,
    ) -> Claim:
        """Judge a statement by `check`, and raise if the verdict is not `expect`.

        A failed check refutes the claim, unless `correction`, a check that the conclusion survives
        in a mended form, holds. `in_our_copy` marks a finding that hangs on one symbol.
        """
        if not isinstance(check, Check) or not isinstance(correction, Check | None):
            raise InputError(f"claim {id} needs a check. Make one with epilib.checks.")
        if expect is not None and expect not in VERDICTS:
            raise InputError(f"{expect!r} is not a verdict. {suggestion(expect, VERDICTS)}")
        if check.holds is False and not (check.witness or check.comparisons):
            raise InputError(
                f"claim {id} fails with no witness. Give the values at which it fails."
            )
        claim = Claim(
            f"{self.key}:{id}",
            self.key,
            where,
            statement,
            check,
            correction,
            in_our_copy,
            self.heading,
        )
        if expect is not None and claim.verdict != expect:
            mended = "" if correction is None else f" The correction {correction!r}"
            raise UnexpectedVerdict(
                f"{claim.id} is {claim.verdict}, but the text expects {expect}. Mend the check, or "
                f"rewrite the text and its `expect`. The check {check!r}{mended}"
            )
        return claim
