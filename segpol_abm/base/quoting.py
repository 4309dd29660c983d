"""The leading quote that makes a CSV field plain text, as in a spreadsheet."""

import re


class Quoting:
    """Puts a quote before text that would be misread, and takes it off again.

    Text that already has such quotes gets one more, so that every text comes back as it was.

    Args:
        misread: A regular expression for how such text begins.
    """

    def __init__(self, misread: str) -> None:
        self._misread = re.compile(f"'*(?:{misread})")

    def added(self, text: str) -> str:
        """The text as it is written."""
        return f"'{text}" if self._misread.match(text) else text

    def removed(self, field: str) -> str:
        """The text that a written field stands for."""
        return field[1:] if field.startswith("'") and self._misread.match(field) else field


FORMULA_QUOTING = Quoting(r"\s*[=+\-@]")
