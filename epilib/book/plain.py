"""MyST prose as the plain Markdown that Jupyter shows, for Binder and for downloads."""

import copy
import re
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from pybtex.database import parse_file

_DIRECTIVE = re.compile(
    r"^(?P<fence>`{3,}|:{3,})\{(?P<name>[\w:-]+)\} *(?P<title>.*)\n"
    r"(?P<options>(?::[\w-]+:.*\n)*)(?P<body>(?:.*\n)*?)(?P=fence) *$",
    re.MULTILINE,
)
_ROLE = re.compile(r"\{(?P<name>[\w:-]+)\}`(?P<text>[^`]*?)\s*(?:<(?P<target>[^<>`]+)>)?`")
_LABELLED = re.compile(r"\$\$ *\(([\w:.-]+)\) *$", re.MULTILINE)
_TARGET = re.compile(r"^\([\w:.-]+\)=\n", re.MULTILINE)
_GENERATED = ("ledger", "tally", "scoreboard", "errata", "bibliography")


class _Prose:
    """Rewrites the text of one page. `numbers` names its figures and equations by label."""

    def __init__(self, root: Path) -> None:
        libraries = [parse_file(path) for path in sorted(root.glob("chapters/*.bib"))]
        self.entries = {key: entry for own in libraries for key, entry in own.entries.items()}
        self.numbers: dict[str, str] = {}

    def __call__(self, text: str) -> str:
        text = _LABELLED.sub(lambda m: f"\\tag{{{self.numbers.get(m[1], m[1])}}}\n$$", text)
        return _ROLE.sub(self._role, _DIRECTIVE.sub(_directive, _TARGET.sub("", text)))

    def _role(self, role: re.Match[str]) -> str:
        name, text = role["name"], role["text"]
        if name.startswith("cite"):
            works = [self._work(key.strip()) for key in text.split(",")]
            if name == "cite:t":
                return ", ".join(f"{who} ({year})" for who, year in works)
            return f"({'; '.join(f'{who}, {year}' for who, year in works)})"
        if role["target"]:
            return text
        if name == "eq":
            return f"({self.numbers.get(text, text)})"
        if name == "math":
            return f"${text}$"
        return self.numbers.get(text, f"`{text}`")

    def _work(self, key: str) -> tuple[str, str]:
        entry = self.entries.get(key)
        people = entry.persons.get("author", []) if entry else []
        names = [" ".join(str(part) for part in person.rich_last_names) for person in people]
        who = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        return who or key, entry.fields.get("year", "n.d.") if entry else "n.d."


def _directive(block: re.Match[str]) -> str:
    name, title = block["name"], block["title"]
    body = _DIRECTIVE.sub(_directive, block["body"]).strip("\n")
    if name in _GENERATED:
        name = "list of errata" if name == "errata" else name
        return f"*The {name} is put together when the book is built. See the published page.*"
    if name == "model":
        return "*The published page offers this model for download.*"
    if name == "dispute":
        return "*The published page says where to send a dispute.*"
    if name == "math":
        return f"$$\n{body}\n$$"
    if name in ("code", "code-block"):
        return f"```{title}\n{body}\n```"
    if name == "dropdown" or "dropdown" in block["options"]:
        return f"<details><summary>{title or name.capitalize()}</summary>\n\n{body}\n\n</details>"
    lines = [f"**{title or name.capitalize()}**", "", *body.splitlines()]
    return "\n".join(f"> {line}".rstrip() for line in lines)


def plain_notebook(notebook: Any, root: Path) -> Any:
    """A copy of a page of the book at `root`, with its figures' captions as cells."""
    notebook, prose, cells = copy.deepcopy(notebook), _Prose(root), []
    figures = equations = 0
    for cell in notebook.cells:
        cells.append(cell)
        if figure := cell.metadata.pop("mystnb", {}).get("figure"):
            figures += 1
            prose.numbers[figure.get("name", "")] = f"Fig. {figures}"
            cells.append(
                nbformat.v4.new_markdown_cell(f"**Fig. {figures}.** {figure.get('caption', '')}")
            )
        for label in _LABELLED.findall(cell.source) if cell.cell_type == "markdown" else ():
            equations += 1
            prose.numbers[label] = str(equations)
    for cell in cells:
        if cell.cell_type == "markdown":
            cell.source = prose(cell.source)
    notebook.cells = cells
    return notebook


def plain_page(page: Path, root: Path) -> str:
    """The text of a Markdown page, notebook or not, with plain prose."""
    text = page.read_text(encoding="utf-8")
    if not text.startswith("---") or "kernelspec" not in text.split("---")[1]:
        return _Prose(root)(text)
    return jupytext.writes(plain_notebook(jupytext.reads(text, "md:myst"), root), "md:myst")
