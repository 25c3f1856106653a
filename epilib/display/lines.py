"""Where a line may break round inline maths, which a browser sets as one box."""

import re
from collections.abc import Iterator

_LONG = 40  # characters of LaTeX, below which a formula stays in one piece
_TALL = r"\displaystyle "
_MATHS = re.compile(
    r'(?P<held><span class="epilib-held">)?(?P<before>[(\[“]*)'
    r'(?P<tag><span class="math notranslate[^"]*">)\\\((?P<tex>[^<]*?)\\\)</span>'
    r"(?P<after>[.,;:!?)\]”’%-]*)"
)
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|&\w+;|&#\w+;|.", re.DOTALL)
_OPENING = {"{", "(", "[", r"\{", r"\left", r"\begin"}
_CLOSING = {"}", ")", "]", r"\}", r"\right", r"\end"}
_JOINTS = {"+", "-", "=", "&lt;", "&gt;", r"\le", r"\ge", r"\leq", r"\geq", r"\approx"}
_UNFINISHED = {"", "^", "_", ",", *_JOINTS}  # what follows these cannot be parted from them
_SWITCHES = re.compile(r"\\(over|atop|choose|color|rm|bf|it|not|\w+style)\b|\\\\")


def flowing(html: str) -> str:
    """Markup in which long inline formulas can wrap, and punctuation stays with its formula."""
    return _MATHS.sub(_flowing, html)


def _flowing(maths: re.Match[str]) -> str:
    if maths["held"]:
        return maths[0]
    spans = [f"{maths['tag']}\\({piece}\\)</span>" for piece in pieces(maths["tex"])]
    spans[0] = maths["before"] + spans[0]
    spans[-1] += maths["after"]
    if len(spans) == 1 and not (maths["before"] or maths["after"]):
        return maths[0]
    return "<wbr>".join(f'<span class="epilib-held">{span}</span>' for span in spans)


def pieces(tex: str) -> list[str]:
    """Escaped LaTeX, cut outside all brackets: after a sign or relation, and between factors."""
    style, body = _TALL * tex.startswith(_TALL), tex.removeprefix(_TALL)
    if len(body) < _LONG or _SWITCHES.search(body):
        return [tex]
    cuts = list(_cuts(body))
    parts = [body[start:end] for start, end in zip([0, *cuts], [*cuts, None], strict=True)]
    return [f"{style}{part}{{}}" for part in parts[:-1]] + [style + parts[-1]]


def _cuts(tex: str) -> Iterator[int]:
    depth, previous = 0, ""
    for token in _TOKEN.finditer(tex):
        factor = token[0] == r"\left" and tex[: token.start()].rstrip().endswith(r"\right)")
        box = token[0] == r"\boxed" and previous not in _UNFINISHED
        if depth == 0 and (factor or box):
            yield token.start()
        depth += (token[0] in _OPENING) - (token[0] in _CLOSING)
        binary = previous not in _UNFINISHED
        if depth < 0:  # an interval such as ]0, 1[
            return
        lone = len(tex[token.end() :].strip()) < 3  # no line for the 0 of `> 0`
        if depth == 0 and token[0] in _JOINTS and binary and not lone:
            yield token.end()
        previous = token[0].strip() or previous
