"""MaBoSS's .cfg file, and the syntax that it shares with the .bnd."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from segpol_abm.base.errors import InputError, notify, unknown
from segpol_abm.formats.common.importing import in_file
from segpol_abm.formats.tools.maboss.expressions import Scope, parse_expression
from segpol_abm.network.expression import Const
from segpol_abm.network.initial_probabilities import EVEN

COMMENT_OR_TEXT = re.compile(r'//[^\n]*|#[^\n]*|/\*.*?(?:\*/|\Z)|"(?:[^"\\]|\\.)*+"', re.S)
ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "'": "'", '"': '"', "\\": "\\"}
RUN_SETTING = re.compile(
    r"max_time|time_tick|(sample|thread)_count|seed_pseudorandom|display_traj|use_\w+randgen|statdist_\w+"
    r"|init_pop|pop_base|custom_pop_output",
    re.I,
)


class Configuration:
    """A .cfg file's parameters, and each node's probability of starting on. The rest only concerns MaBoSS.

    Attributes:
        lines: The line on which each node's initial state is given.
        joint: The nodes whose initial states depend on each other, which one probability each cannot express.
        is_discrete: Whether MaBoSS is told to take one tick for each change, whatever its rate.
    """

    def __init__(self, text: str, file: str | None) -> None:
        self.file = file
        self.parameters: dict[str, float] = {}
        self.probabilities: dict[str, float] = {}
        self.lines: dict[str, int] = {}
        self.joint: list[str] = []
        self.is_discrete = False
        for line, name, value in assignments(without_comments(text), file or "", 1):
            with in_file(file or "", line):
                self._take_in(name, value, line)

    def parameter(self, name: str) -> float:
        """The value of a `$name`."""
        if name in self.parameters:
            return self.parameters[name]
        if self.file is None and name.startswith(("$u_", "$d_")):
            return 1.0
        giver = self.file or "a .cfg file, of the same name or named with --cfg,"
        raise InputError(f"{name} has no value; {giver} must give it one")

    def _take_in(self, name: str, value: str, line: int) -> None:
        target, _, attribute = "".join(name.split()).partition(".")
        match attribute.lower():
            case "" if re.fullmatch(r"\$\w+", name):
                self.parameters[name] = self._number(value)
            case "" if name.lower() == "discrete_time":
                self.is_discrete = self._number(value) != 0
            case "":
                if not RUN_SETTING.fullmatch(name):
                    notify(f"{self.file}, line {line}: {name[:60]} is not a MaBoSS setting, so it is ignored")
            case "istate":
                probabilities = self._probabilities(target, value)
                for node in (node for node in probabilities if node in self.probabilities):
                    notify(f"{self.file}, line {line}: {node}.istate is given twice, and the last counts")
                self.probabilities |= probabilities
                self.lines |= dict.fromkeys(probabilities, line)
            case "schedule":
                raise InputError(
                    f"a model cannot hold a schedule. Remove this line, and {self._as_events(target, value)}"
                )
            case "is_internal" | "refstate" | "in_graph":
                pass
            case _:
                raise unknown("attribute", attribute, ["istate", "is_internal", "refstate"])

    def _as_events(self, node: str, schedule: str) -> str:
        """Advice for `A.schedule = 2:1, 5:0`, in which each time has the probability that A is set on."""
        events = []
        for time, probability in re.findall(r"([^:,]+):((?:[^(,]|\([^()]*\))+)", schedule):
            step, on = self._number(time), self._number(probability)
            if not step.is_integer() or 0 < on < 1:
                return "write `set` events in an experiment. They take whole times and the values 0 and 1"
            events.append(f"{{ step = {step:.0f}, set.{node} = {str(on > 0).lower()} }}")
        return f"write in an experiment file: events = [{', '.join(events)}]"

    def _number(self, text: str) -> float:
        scope = Scope(self.parameter, {})
        values = scope.values(parse_expression(text))
        scope.check_defined(values, Const(True))
        if len(values) > 1:
            raise InputError(f"expected a number, got {text.strip()[:60]!r}")
        return next(iter(values))

    def _probabilities(self, target: str, text: str) -> dict[str, float]:
        """From `A.istate = 1`, where -1 means at random, or `[A, B].istate = 3 [0, 1], ...`."""
        if not target.startswith("["):
            value = self._number(text)
            return {target: EVEN if value < 0 else float(value != 0)}
        nodes, (*choices, rest) = target.strip("[]").split(","), text.split("]")
        weights: dict[tuple[bool, ...], Fraction] = {}
        for choice in choices:
            weight, _, bits = choice.strip().removeprefix(",").partition("[")
            state = tuple(self._number(bit) != 0 for bit in bits.split(","))
            weights[state] = weights.get(state, 0) + self._weight(weight)
        is_whole = not rest.strip() and all(len(state) == len(nodes) for state in weights)
        if not is_whole or not sum(weights.values()) > 0 or min(weights.values()) < 0:
            raise InputError("expected weights, each before a value for every node, as in 3 [0], 1 [1]")
        possible = {state: weight / sum(weights.values()) for state, weight in weights.items() if weight}
        marginals = [sum(joint for state, joint in possible.items() if state[n]) for n in range(len(nodes))]
        for state, joint in possible.items():
            if_independent = math.prod(p if on else 1 - p for p, on in zip(marginals, state, strict=True))
            if not math.isclose(joint, if_independent):
                self.joint += [node for node, p in zip(nodes, marginals, strict=True) if 0 < p < 1]
                break
        return dict(zip(nodes, map(float, marginals), strict=True))

    def _weight(self, text: str) -> Fraction:
        """A weight as the decimal that was written, so that 0.3 beside 0.7 stays 0.3."""
        if not math.isfinite(weight := self._number(text)):
            raise InputError(f"expected a finite weight, got {text.strip()[:60]!r}")
        return Fraction(str(weight))


def assignments(text: str, file: str, line: int) -> Iterator[tuple[int, str, str]]:
    """The line, the name and the value of each `name = value;`."""
    for statement in text.split(";"):
        begins = line + statement.count("\n", 0, len(statement) - len(statement.lstrip()))
        name, equals, value = statement.partition("=")
        if statement.strip():
            if not equals or re.search(r"(?<![=!<>])=(?!=)", value):
                got = " ".join(statement.split())[:60]
                raise InputError(f"expected 'name = value;', got {got!r}", file=file, line=begins)
            yield begins, name.strip(), value
        line += statement.count("\n")


def quoted_texts(text: str) -> Iterator[str]:
    """What stands between each pair of quotes that `without_comments` empties, with its escapes undone."""
    for found in COMMENT_OR_TEXT.findall(text):
        if found.startswith('"'):
            yield re.sub(r"\\(.)", lambda escape: ESCAPES.get(escape[1], escape[0]), found[1:-1])


def without_comments(text: str) -> str:
    """The text on the same lines, without comments and with nothing between its quotes."""
    return COMMENT_OR_TEXT.sub(
        lambda found: ('""' if found[0].startswith('"') else " ") + "\n" * found[0].count("\n"), text
    ).replace("\u200b", "")
