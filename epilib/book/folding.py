"""Fold each cell's code on the site, unless the cell is tagged `teaching`."""

from docutils import nodes
from sphinx.application import Sphinx

_OPEN = '<details class="epilib-code"><summary>Code</summary>'


def _is_folded(cell: nodes.Node | None) -> bool:
    """Whether this is a cell with code to fold. MyST-NB itself folds a cell tagged `hide-input`."""
    return (
        isinstance(cell, nodes.container)
        and cell.get("nb_element") == "cell_code"
        and "tag_teaching" not in cell["classes"]
        and any(_is_code(child) for child in cell.children)
    )


def _is_code(node: nodes.Node) -> bool:
    return isinstance(node, nodes.container) and node.get("nb_element") == "cell_code_source"


def _fold(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    for cell in filter(_is_folded, list(doctree.findall(nodes.container))):
        following = cell.next_node(descend=False, siblings=True)
        if all(map(_is_code, cell.children)) and _is_folded(following):
            following[:0] = cell.children  # a cell with no output shares the next one's fold
            cell.parent.remove(cell)
            continue
        cell.insert(sum(map(_is_code, cell.children)), nodes.raw("", "</details>", format="html"))
        cell.insert(0, nodes.raw("", _OPEN, format="html"))


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _fold)
