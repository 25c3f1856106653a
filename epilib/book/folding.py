"""Fold each cell's code on the site, unless the cell is tagged `teaching`."""

from docutils import nodes
from sphinx.application import Sphinx

_OPEN = '<details class="epilib-code"><summary>Code</summary>'


def _fold(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for code in list(doctree.findall(nodes.container)):
        cell = code.parent  # not the cell if MyST-NB has hidden the code itself
        if code.get("nb_element") != "cell_code_source" or cell.get("nb_element") != "cell_code":
            continue
        if "tag_teaching" not in cell["classes"]:
            place = cell.index(code)
            cell.insert(place + 1, nodes.raw("", "</details>", format="html"))
            cell.insert(place, nodes.raw("", _OPEN, format="html"))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _fold)
