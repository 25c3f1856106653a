"""Where to dispute a verdict: a link on each card, and the directive {dispute}."""

import json
import re
from collections.abc import Mapping
from html import escape, unescape
from typing import Any
from urllib.parse import urlencode

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from epilib.book import register

_CARD = re.compile(f"({register.CLAIM.pattern}.*?)(?=</footer>)", re.DOTALL)
_FORMS = {  # the path of a new issue, and the names of its title and its text
    "github": ("issues/new", "title", "body"),
    "gitlab": ("-/issues/new", "issue[title]", "issue[description]"),
    "bitbucket": ("issues/new", "title", "content"),
}
_QUESTIONS = (
    "What the paper says, with its page or equation:\n\n"
    "Where the card goes wrong (the reading, a hypothesis, the witness or the algebra):\n"
)


class Address(nodes.General, nodes.Element):
    """A place in a page for the sentence that says where disputes go."""


class _Directive(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [Address()]


def new_issue(options: Mapping[str, Any], title: str, text: str) -> str:
    """The address of a filled-in issue in the repository of the theme's `options`."""
    path, *names = _FORMS[options["repository_provider"]]
    query = urlencode(dict(zip(names, (title, text), strict=True)))
    return f"{options['repository_url']}/{path}?{query}"


def _where(options: Mapping[str, Any]) -> str:
    if not options.get("repository_url"):
        return (
            "<p>This copy of the book was built without the address of its repository, so its "
            "cards have no link for disputes. Write to whoever gave you the copy, or open an issue "
            "in the repository that it came from.</p>"
        )
    url = escape(new_issue(options, "Dispute a verdict", _QUESTIONS))
    return (
        "<p>The link <em>Dispute this verdict</em> at the foot of a card opens an issue with the "
        f'claim filled in. For anything else, <a href="{url}">open an issue</a> yourself.</p>'
    )


def _fill(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    options, papers = app.config.html_theme_options, register.papers(app.env)
    for address in list(doctree.findall(Address)):
        address.replace_self(nodes.raw("", _where(options), format="html"))

    def linked(card: re.Match[str]) -> str:
        claim = json.loads(unescape(card[2]))
        if claim["paper"] not in papers:
            return card[0]
        text = f"{claim['id']}, {claim['where']}, is marked {claim['verdict']}.\n\n{_QUESTIONS}"
        url = escape(new_issue(options, f"Dispute the verdict on {claim['id']}", text))
        return f'{card[0]}<a class="epilib-dispute" href="{url}">Dispute this verdict</a>'

    for node in list(doctree.findall(nodes.raw)) if options.get("repository_url") else ():
        node[:] = [nodes.Text(_CARD.sub(linked, node.astext()))]


def setup(app: Sphinx) -> None:
    app.add_directive("dispute", _Directive)
    app.connect("doctree-resolved", _fill)
