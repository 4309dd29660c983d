"""What a format is, and the plain data that passes between it and the layers above."""

from collections.abc import Callable
from enum import Flag, auto
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from segpol_abm.base.archives import Content
from segpol_abm.base.errors import InputError
from segpol_abm.network.expression import Const, Expr, format_rule
from segpol_abm.network.network import Network
from segpol_abm.network.rates import Rates

ANY_LINES = r"(?:.*\n)*?"


class PlainNetwork(NamedTuple):
    """What a writer is given: a whole tissue as one list of Boolean nodes, with names that any tool accepts.

    Attributes:
        rules: Each node's rule. A free input keeps its own value, and a clamped node's rule is a constant.
        originals: Each node's name before it was made plain.
        levels: The thresholds of each node that keeps its levels. Their rules give its target.
        initial_state: The value of each node at step 0, but for those that start at random.
        is_initial_state_given: False if nobody chose one, so that the nodes are off only by default.
        rates: The rates of the nodes that have their own.
        probabilities: For each random node that one fair coin cannot draw, the probability that each
            of its thresholds starts on, lowest first. They must be drawn together to give a level.
    """

    rules: dict[str, Expr]
    originals: dict[str, str]
    levels: dict[str, tuple[str, ...]]
    initial_state: dict[str, bool]
    is_initial_state_given: bool
    rates: dict[str, Rates]
    probabilities: list[dict[str, float]]

    def rule_text(self, node: str) -> str:
        """A node's rule with `&`, `|` and `!`, or as 0 or 1."""
        rule = self.rules[node]
        return str(int(rule.value)) if isinstance(rule, Const) else format_rule(rule)


class ImportedExperiment(NamedTuple):
    """The fields of an `Experiment`, and the place in the file to blame if they do not make one."""

    fields: dict[str, Any]
    file: str
    line: int


class Feature(Flag):
    """What a file may hold beside Boolean rules. The user is told of each that is lost."""

    LEVELS = auto()
    INITIAL_STATE = auto()
    PROBABILITIES = auto()
    RATES = auto()


class Writer(NamedTuple):
    """How a format is written, and what its files can hold.

    Attributes:
        write: Gives the text of each file by its name, for the path that the user chose.
        rare_extensions: These are accepted too, but messages do not suggest them.
        is_synchronous: Whether the tool can update all nodes at once.
    """

    write: Callable[[PlainNetwork, PurePath], dict[str, str]]
    extensions: tuple[str, ...]
    rare_extensions: tuple[str, ...] = ()
    holds: Feature = Feature(0)
    is_synchronous: bool = True


class Format(NamedTuple):
    """How one tool's files are recognised, read and written. A sign is a regular expression.

    Attributes:
        read: Takes a file's content, its name, and the folder whose other files it may read.
        sign: What the text begins with, once comments are gone.
        extensions: These decide where no format's sign is found, so that errors are in the right terms.
        shared_sign: A beginning that another format has too. It counts only under one of the extensions.
        sign_with_cfg: A beginning that is enough when a .cfg file is given. `read` then takes that too.
        members: An archive that has any of these files is in this format.
        read_experiment: For files that hold whole experiments. Takes the content, and the name of one.
    """

    name: str
    read: Callable[..., Network] | None
    sign: str | None = None
    extensions: tuple[str, ...] = ()
    shared_sign: str | None = None
    sign_with_cfg: str | None = None
    members: tuple[str, ...] = ()
    read_experiment: Callable[[Content, str | None], ImportedExperiment] | None = None
    writer: Writer | None = None


def refuse_cfg(cfg: Path | None, source: str) -> None:
    """For every source but a MaBoSS network."""
    if cfg is not None:
        raise InputError(f"--cfg sets up a MaBoSS network (a .bnd file), and {source} is not one")


def on_first_use(module: str, function: str) -> Callable[..., Any]:
    """A function whose module is imported only when it is called, so that the table is quick to load."""
    return lambda *arguments: getattr(import_module(module), function)(*arguments)
