import re
from urllib.parse import parse_qs, urlsplit

import pytest

from epilib import Paper, checks
from epilib.book import boards, disputes, register, repository

RIGHT, WRONG = checks.number("1", 1), checks.number("1", 2)
PAPERS = {"p": boards.Source("Author", "p.html")}


def record(id, check=WRONG, **options):
    return Paper("p").claim(id, f"Place {id}", f"Statement {id}.", check, **options).record()


CLAIMS = [
    record("ours", RIGHT, source="ours"),
    record("implied", source="implied"),
    record("effect", follows_from="slip", main=True),
    record("slip", correction=RIGHT, finding="A sign is wrong.", erratum=("<1>", "$2$")),
    record("theorem", RIGHT, main=True),
]


def test_only_the_papers_own_claims_count_and_each_error_once():
    assert "2 claims by the paper: 1 confirmed, 1 corrected." in boards.ledger(CLAIMS, PAPERS)
    tally = boards.tally(CLAIMS, PAPERS)
    assert "All 2 claims" in tally
    assert re.findall(r"<td>(\d)", tally) == ["1", "1", "0", "0"] * 2


@pytest.mark.parametrize("board", [boards.ledger, boards.scoreboard])
def test_rows_give_the_finding_with_main_claims_first_and_the_uncounted_apart(board):
    html = board(CLAIMS, PAPERS)
    assert re.findall(r"Place (\w+)", html) == ["theorem", "slip", "effect", "implied", "ours"]
    assert html.count("<section") == 5
    assert "A sign is wrong." in html and "Statement slip" not in html
    assert "Statement theorem" in html


def test_errata():
    html = boards.errata(CLAIMS, PAPERS)
    assert html.count("<li>") == 1
    assert all(part in html for part in ('href="#claim-p-slip"', "&lt;1&gt;", r"\(2\)"))
    assert "no errata" in boards.errata(CLAIMS[:1], PAPERS)


@pytest.mark.parametrize(
    ("causes", "fault"),
    [
        ({"a": "b", "b": "c", "c": None}, ""),
        ({"a": "gone"}, "no claim has that id"),
        ({"a": "a"}, "circle"),
        ({"a": "b", "b": "c", "c": "b"}, "circle"),
    ],
)
def test_causes_lead_back_to_one_error(causes, fault):
    known = {f"p:{id}": record(id, follows_from=cause) for id, cause in causes.items()}
    found = register.broken_chain(known["p:a"], known)
    assert fault in found and bool(found) == bool(fault)


@pytest.mark.parametrize(
    ("provider", "path", "field"),
    [
        ("github", "/o/b/issues/new", "title"),
        ("gitlab", "/o/b/-/issues/new", "issue[title]"),
        ("bitbucket", "/o/b/issues/new", "title"),
    ],
)
def test_a_dispute_opens_an_issue(provider, path, field):
    options = repository.theme_options(repository.Repository("host", "o/b", provider, "main"))
    url = urlsplit(disputes.new_issue(options, "a & b", "text"))
    assert (url.path, parse_qs(url.query)[field]) == (path, ["a & b"])
