"""LaTeX where nothing can typeset it: in a terminal, and on an explorer's labels."""

import re
from collections.abc import Iterator

from epilib.model.names import GREEK

Pieces = list[tuple[str, str]]  # (tag, text), where the tag is var, span, sub or sup

_SIGNS = {"le": "≤", "ge": "≥", "approx": "≈", "times": "×", "to": "→", "infty": "∞", "cdot": "·"}
_SIGNS |= {"leq": "≤", "geq": "≥", "ne": "≠", "varepsilon": "ε", "int": "∫", "partial": "∂"}
_SILENT = "left right mathrm mathcal text boxed operatorname displaystyle , ; !"
_COMMANDS = {word: letter for letter, word in GREEK.items()} | _SIGNS
_COMMANDS |= dict.fromkeys(_SILENT.split(), "")


def pieces(text: str) -> Pieces:
    """A sentence in which $...$ is maths, as runs of words, letters, subscripts and powers."""
    found: Pieces = []
    for i, part in enumerate(re.split(r"\$([^$]+)\$", text)):
        tokens = iter(re.findall(r"\\[a-zA-Z]+|\\.|.", part))
        for tag, run in _group(tokens) if i % 2 else [("span", part)]:
            if found and found[-1][0] == tag == "var":
                run = found.pop()[1] + run
            found += [(tag, run)] * bool(run)
    return found


def plain(text: str) -> str:
    """A sentence with its $LaTeX$ spelled out."""
    return _spelled(pieces(text))


def _spelled(runs: Pieces) -> str:
    def spell(tag: str, run: str) -> str:
        if tag == "sup":
            return run if run == "*" else f"^{_bracketed(run)}"
        return f"_{run}" if tag == "sub" and not run.isdigit() else run

    return "".join(spell(*piece) for piece in runs)


def _bracketed(part: str) -> str:
    return part if re.fullmatch(r"[\w.*]+", part) else f"({part})"


def _group(tokens: Iterator[str]) -> Pieces:
    """All up to the closing brace."""
    found = []
    while (token := next(tokens, "}")) != "}":
        found += _item(token, tokens)
    return found


def _item(token: str, tokens: Iterator[str]) -> Pieces:
    def argument() -> str:
        return _spelled(_item(next(tokens, ""), tokens))

    if token == "{":
        return _group(tokens)
    if token in ("_", "^"):
        return [("sub" if token == "_" else "sup", argument())]
    if token == r"\frac":
        return [("span", f"{_bracketed(argument())}/{_bracketed(argument())}")]
    if token == r"\sqrt":
        return [("span", f"√{_bracketed(argument())}")]
    text = _COMMANDS.get(token[1:], token[1:]) if token.startswith("\\") else token
    return [("var" if text.isalpha() else "span", text)]
