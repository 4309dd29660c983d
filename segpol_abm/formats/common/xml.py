"""XML as a plain tree, with line numbers and without namespaces.

Tools write long rules nested thousands deep, use prefixes that they never declare, and break their
schemas in ways that leave the logic plain. libSBML crashes on the first and drops the rest, so files
are read with Expat alone. No entity is ever expanded or fetched.
"""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError
from segpol_abm.formats.common.importing import in_file


@dataclass(slots=True, eq=False)
class Element:
    """An element. Its tag and its attributes' names are without their prefixes."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *tags: str) -> list["Element"]:
        """The elements at the end of a path of tags."""
        found = [self]
        for tag in tags:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def whole(self, name: str) -> int | None:
        """An attribute that must be a whole number, if it is given."""
        if name not in self.attributes:
            return None
        if not re.fullmatch(r"\+?[0-9]{1,9}(\.0*)?", text := self.attributes[name]):
            raise InputError(f"{name} must be a whole number of 0 or more, not {text[:40]!r}")
        return int(float(text))

    def flag(self, name: str) -> bool:
        """An attribute that must be true or false. The default is false."""
        if (text := self.attributes.get(name, "false").lower()) not in ("true", "false", "1", "0"):
            raise InputError(f"{name} must be true or false, not {text[:40]!r}")
        return text in ("true", "1")


def parse_xml(text: str, file: str) -> Element:
    """A document's root."""
    body = re.sub(r"\A(\s*)<\?xml[^>]*\?>", lambda found: "\n" * found[0].count("\n"), text)
    parser = expat.ParserCreate("UTF-8")
    open_elements = [Element("", {}, 0)]
    formulas = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal formulas
        # Where a name stands both with a prefix and without, the prefixed one is meant.
        named = sorted(attributes.items(), key=lambda item: ":" in item[0])
        plain = {_local(key): value.strip() for key, value in named if not key.startswith("xmlns")}
        element = Element(_local(name), plain, parser.CurrentLineNumber)
        formulas += element.tag == "math"
        if not formulas:
            limits.within(limits.XML_NESTING, len(open_elements), "levels of nesting in the XML")
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def end(name: str) -> None:
        nonlocal formulas
        formulas -= open_elements.pop().tag == "math"

    def characters(more: str) -> None:
        if not more.isspace():
            open_elements[-1].text += more

    def check_doctype(name: str, system: object, public: object, has_declarations: int) -> None:
        if has_declarations:
            raise InputError("XML entities and other declarations are not allowed in a model")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, check_doctype
    parser.buffer_text = True
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, file=file, line=error.lineno) from None
    except InputError:
        with in_file(file, parser.CurrentLineNumber):
            raise
    return open_elements[0].children[0]


def _local(name: str) -> str:
    return name.rpartition(":")[2]
