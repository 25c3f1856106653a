"""What every page must meet, and the tidying of its outputs."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from epilib.display.lines import flowing

logger = logging.getLogger(__name__)
_STYLE = re.compile(r"<style data-epilib>.*?</style>", re.DOTALL)
_DARK = Path(__file__).with_name("dark.svg").read_text(encoding="utf-8")


def _tidy_outputs(app: Sphinx, doctree: nodes.document) -> None:
    """Drop the stylesheet that each output carries, and load MathJax for the maths in it."""
    for node in list(doctree.findall(nodes.raw)):
        text = _STYLE.sub("", node.astext())
        node[:] = [nodes.Text(text)]
        if 'class="math' in text or "epilib-" in text:
            app.env.domaindata["math"]["has_equations"][app.env.docname] = True


def _check_figures(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for image in doctree.findall(nodes.image):
        figure = image.parent
        while figure is not None and not isinstance(figure, nodes.figure):
            figure = figure.parent
        if not image.get("alt") or figure is None or not any(figure.findall(nodes.caption)):
            logger.warning(
                "a figure lacks a caption or alt text; give both in the cell's `mystnb` metadata",
                location=image if image.line else docname,
            )


def _forget_changed(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Forget every changed page before reading any, or a label that has moved counts twice."""
    for docname in docnames:
        app.emit("env-purge-doc", env, docname)
        env.clear_doc(docname)


def _finish(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Set the line breaks round maths, and add the filter that book.css puts on dark figures."""
    if body := context.get("body"):
        context["body"] = flowing(body) + _DARK * ("<img" in body)


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _forget_changed)
    app.connect("doctree-read", _tidy_outputs, priority=900)
    app.connect("doctree-resolved", _check_figures)
    app.connect("html-page-context", _finish)
