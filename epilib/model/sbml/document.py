"""Open an SBML file safely, at Level 3, and refuse what epilib cannot represent."""

import re
from typing import Any
from xml.parsers import expat

import libsbml

from epilib.model.encodings import evident_encoding
from epilib.model.errors import InputError
from epilib.model.parser import MAX_LENGTH
from epilib.model.reading import MAX_ENTRIES, MAX_HEIGHT
from epilib.model.sbml.mathml import cannot


def opened(data: bytes) -> Any:
    """The libSBML document, converted to Level 3 Version 2, with no local parameters."""
    text = _decoded(data)
    _screen(text)
    document = libsbml.readSBMLFromString(text)
    _refuse_the_unsupported(document)
    options = libsbml.ConversionProperties()
    options.addOption("promoteLocalParameters", True)
    if not document.setLevelAndVersion(3, 2, False) or document.convert(options):
        raise InputError("libSBML could not convert it to Level 3. Check that it is valid SBML.")
    return document


def _decoded(data: bytes) -> str:
    """The text, declared as UTF-8 whatever it was saved in."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.([\w.-]+)", data)
    encoding = evident_encoding(data) or (declared[1].decode() if declared else "utf-8")
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"it cannot be read as {encoding:.40}. Save it as UTF-8.") from None
    if not text.strip():
        raise InputError("it is empty. Give an SBML file with a model in it.")
    return '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"\A\s*<\?xml\s[^>]*>", "", text)


def _screen(text: str) -> None:
    """Refuse XML that could declare an entity, or overflow libSBML's stack."""
    sizes: list[tuple[str, int]] = []  # each open element, and how many came before it
    count = 0

    def start(tag: str, attributes: Any) -> None:
        nonlocal count
        sizes.append((tag.rpartition(":")[2], count := count + 1))
        if count == 1 and sizes[0][0] != "sbml":
            raise InputError(f"it is XML, but of <{tag:.40}>, not <sbml>. Give an SBML file.")
        long = any(name == "math" and count - before > MAX_LENGTH for name, before in sizes)
        if long or len(sizes) > MAX_HEIGHT:
            raise InputError(
                f"line {parser.CurrentLineNumber} passes the limit of {MAX_LENGTH:,} elements in a "
                f"formula, or {MAX_HEIGHT} levels. Move parts of it to assignment rules."
            )

    def doctype(*_: Any) -> None:
        raise InputError("it has a DOCTYPE, whose entities are never loaded. Remove that.")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, doctype
    parser.EndElementHandler = lambda tag: sizes.pop()
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML: {error}. Is it a whole SBML file?") from None


def _refuse_the_unsupported(document: Any) -> None:
    namespaces = document.getNamespaces()
    for uri in map(namespaces.getURI, range(namespaces.getLength())):
        if document.getLevel() == 3 and document.getPackageRequired(uri) and "/core" not in uri:
            raise cannot(f"the SBML package {uri:.80}", "Export the model as core SBML.")
    for error in map(document.getError, range(document.getNumErrors())):
        of_a_diagram = re.search("[Pp]ackage '?(layout|render)", error.getMessage())
        if (error.isError() or error.isFatal()) and not of_a_diagram:
            cause = " ".join(error.getMessage().strip().splitlines()[-1].split())
            raise InputError(f"not valid SBML, at line {error.getLine()}: {cause:.300} Correct it.")
    if (model := document.getModel()) is None:
        raise InputError("it has no <model>. Give an SBML file that holds one.")
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            raise cannot(
                f"the algebraic rule at line {rule.getLine()}", "Solve it for an assignment rule."
            )
    for reaction in model.getListOfReactions():
        if reaction.getFast():
            raise cannot(f"the fast reaction {reaction.getId()}", "Give it a finite rate.")
    if model.getNumEvents() > MAX_ENTRIES:
        raise InputError(f"it has over {MAX_ENTRIES:,} events, which is the limit. Merge some.")
