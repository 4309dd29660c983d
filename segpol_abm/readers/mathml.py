"""The MathML in an SBML file, lifted out before libSBML sees it.

libSBML reads formulas by recursion, and so crashes on the deep nesting that tools write for long
rules. This pass also refuses entities, so that none is ever expanded or fetched.
"""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError
from segpol_abm.readers.importing import in_file

MATHML = "http://www.w3.org/1998/Math/MathML"


@dataclass(slots=True)
class Element:
    """A MathML element."""

    tag: str
    text: str = ""
    children: list["Element"] = field(default_factory=list)


def lift_formulas(text: str, file: str) -> tuple[str, list[Element]]:
    """The document with each formula replaced by its index, on the same lines, and the formulas."""
    body = re.sub(r"\A(\s*)<\?xml[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text)
    data = b'<?xml version="1.0" encoding="UTF-8"?>' + body.encode(errors="replace")
    parser = expat.ParserCreate(namespace_separator=" ")
    formulas: list[Element] = []
    open_elements: list[Element] = []
    pieces: list[bytes] = []
    copied_to = depth = 0

    def start(name: str, attributes: object) -> None:
        nonlocal copied_to, depth
        element = Element(name.rpartition(" ")[2])
        if len(open_elements) == 1 and not open_elements[0].children:
            pieces.append(data[copied_to : parser.CurrentByteIndex])
            copied_to = parser.CurrentByteIndex
        if open_elements:
            open_elements[-1].children.append(element)
        if open_elements or element.tag == "math":
            open_elements.append(element)
        else:
            depth += 1
            limits.within(limits.XML_NESTING, depth, "levels of nesting in the XML")

    def end(name: str) -> None:
        nonlocal copied_to, depth
        if not open_elements:
            depth -= 1
            return
        element = open_elements.pop()
        if not open_elements and element.children:
            lines = b"\n" * data.count(b"\n", copied_to, parser.CurrentByteIndex)
            pieces.append(f'<cn xmlns="{MATHML}" type="integer">{len(formulas)}</cn>'.encode() + lines)
            copied_to = parser.CurrentByteIndex
            formulas.append(element)

    def characters(more: str) -> None:
        if open_elements and not more.isspace():
            open_elements[-1].text += more

    def refuse_doctype(*_: object) -> None:
        raise InputError("XML document types and entities are not allowed in a model")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, refuse_doctype
    parser.buffer_text = True
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise InputError(
            f"not valid XML: {expat.ErrorString(error.code)}", file=file, line=error.lineno
        ) from None
    except InputError:
        with in_file(file, parser.CurrentLineNumber):
            raise
    return b"".join([*pieces, data[copied_to:]]).decode(), formulas
