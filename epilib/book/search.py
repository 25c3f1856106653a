"""Give the search page the cards, so that a claim's words find it. search.js does the ranking."""

import json
from html import escape
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from epilib.book import ledger, register
from epilib.display.text import plain

_CARDS = "epilib-cards.js"


def _entries(app: Sphinx) -> list[dict[str, str]]:
    """Each card's page and anchor, its title and summary as markup, and all its words."""
    papers = ledger.sources(app, app.config.root_doc)
    pages = {app.builder.get_target_uri(name): name for name in app.env.found_docs}
    entries = []
    for claim in register.claims(app, None):
        page, _, anchor = claim["url"].partition("#")
        title = f"{papers[claim['paper']].title}, {plain(claim['where'])}: {claim['verdict']}"
        texts = [plain(claim[key]) for key in ("finding", "statement", "matters") if claim[key]]
        entries.append(
            {
                "page": pages[page],
                "anchor": f"#{anchor}",
                "title": escape(title),
                "summary": escape(texts[0] if texts else ""),
                "words": " ".join([title, claim["id"], *texts]),
            }
        )
    return entries


def _add_scripts(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    if page != "search":
        return
    target = Path(app.outdir, "_static", _CARDS)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(f"const EPILIB_CARDS = {json.dumps(_entries(app))};\n", encoding="utf-8")
    for name in (_CARDS, "search.js"):
        app.add_js_file(name, defer="defer")


def setup(app: Sphinx) -> None:
    app.config.html_static_path.append(str(Path(__file__).with_name("search.js")))
    app.connect("html-page-context", _add_scripts)
