"""Other tools' model formats. A file's extension says which it is."""

from collections.abc import Callable
from importlib import import_module
from pathlib import PurePath

from segpol_abm.base.errors import InputError
from segpol_abm.network.network import Network

MODULE_OF_EXTENSION = {
    ".bnet": "bnet",
    ".bn": "bnet",
    ".txt": "booleannet",
    ".booleannet": "booleannet",
    ".sbml": "sbml",
    ".xml": "sbml",
}
UNREAD = {".bnd": "MaBoSS", ".cfg": "MaBoSS", ".ginml": "GINsim", ".zginml": "GINsim", ".aeon": "AEON"}


def foreign_reader(file: str) -> Callable[[str, str], Network] | None:
    """The function that turns this file's text into a network, unless it is one of our own files."""
    extension = PurePath(file).suffix.lower()
    if extension in UNREAD:
        raise InputError(
            f"{UNREAD[extension]} files are not read; export the model as .bnet or SBML-qual", file=file
        )
    module = MODULE_OF_EXTENSION.get(extension)
    return import_module(f"{__package__}.{module}").read if module else None
