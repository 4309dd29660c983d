"""The plain data that passes between other tools' files and the layers above."""

from typing import Any, NamedTuple

from segpol_abm.network.expression import Expr
from segpol_abm.network.rates import Rates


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


class ImportedExperiment(NamedTuple):
    """The fields of an `Experiment`, and the place in the file to blame if they do not make one."""

    fields: dict[str, Any]
    file: str
    line: int
