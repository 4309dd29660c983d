"""Why a node is on or off: the chain of causes back to the initial state or to a perturbation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Unpack

from segpol_abm.analysis.direct_causes import Fact, Reasons
from segpol_abm.base import checks, limits
from segpol_abm.base.errors import InputError, at
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.settings import Settings
from segpol_abm.network.variables import AREA
from segpol_abm.plots.style import Figure, Style
from segpol_abm.results.answer import Answer
from segpol_abm.results.result import Result
from segpol_abm.simulation.model import TissueModel
from segpol_abm.storage.load import Source
from segpol_abm.tissue.regions import Address, as_address, cell_index
from segpol_abm.trajectory.description import Link

DEEPEST_INDENT = 30


@dataclass(frozen=True, repr=False)
class Explanation(Answer):
    """Facts with their causes. The first is the one asked about, and `str()` gives them as text.

    Each fact's causes are enough to force it. Where several sets of causes would do, one is given.
    A variable depends a little on every cell, so it has only its main causes.

    Examples:
        >>> import segpol_abm as sp
        >>> print(sp.why("WG", cell=4, step=1))
        WG is on in cell 4 at step 1: by wg
          wg is on in cell 4 at step 0: it starts so
    """

    experiment: Experiment
    links: tuple[Link, ...]
    stem = "why"

    @property
    def summary(self) -> str:
        """The fact that is explained."""
        return str(self.links[0])

    def rows(self) -> list[dict[str, Any]]:
        """A row for each fact."""
        return [
            {"fact": number} | link._asdict() | {"because": " ".join(map(str, link.because))}
            for number, link in enumerate(self.links)
        ]

    def to_json(self) -> dict[str, Any]:
        """What `segpol why --json` prints."""
        return {"facts": [link._asdict() for link in self.links]}

    def _make_figure(self, style: Style) -> Figure:
        """The causes, laid out by step."""
        from segpol_abm.plots.causal_chain import causes_figure

        return causes_figure(self.links, [*self.experiment.model._names, AREA], style)

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        waiting, told = [(0, 0)], set()
        while waiting:
            number, depth = waiting.pop()
            link = self.links[number]
            is_repeat = number in told and bool(link.because)
            yield f"{'  ' * min(depth, DEEPEST_INDENT)}{link}: {'see above' if is_repeat else link.reason}"
            if not is_repeat:
                told.add(number)
                waiting += [(cause, depth + 1) for cause in reversed(link.because)]


def why(
    node: str,
    cell: Address,
    step: int | None = None,
    source: Source | Result = None,
    **settings: Unpack[Settings],
) -> Explanation:
    """Explain one node's value in one cell at one step.

    Args:
        node: The name of a node or of a variable.
        cell: The cell's number from 1, its (row, column), or its id in a contact graph, at that step.
        step: The default is the step at which the run reaches its attractor.
        source: An experiment, a model or a result. It is run afresh on the Mesa engine.
        **settings: Changes to the experiment, from `Settings`.

    Returns:
        The fact and its causes, back to the initial state or to an event.

    Raises:
        InputError: If there is no such node, cell or step, or Python code shaped the run.

    Examples:
        >>> import segpol_abm as sp
        >>> sp.why("en", cell=5, step=2).links[0].reason
        'by near(WG) & !SLP'
    """
    model = TissueModel(source.experiment if isinstance(source, Result) else source, keep="all", **settings)
    if notes := (*model.result().notes, *(source.notes if isinstance(source, Result) else ())):
        raise InputError(f"this run's rules alone do not explain it: {'; '.join(notes)}")
    node = node if checks.text(node) in (*model.network.variables, AREA) else model.network.node(node)
    with at("step"):
        latest = max(model.recorder.timeline.max_steps, 10_000)
        step = model.run().steps if step is None else checks.whole(step, 0, latest)
    while model.now < step:
        model.step()
    reasons = Reasons(model)
    with at("cell"):
        facts = [Fact(node, cell_index(reasons.frames[step].tissue, as_address(cell)), step)]
    numbers = {facts[0]: 0}
    links = []
    for fact in facts:
        reason = reasons.of(fact)
        for cause in reason.causes:
            if numbers.setdefault(cause, len(facts)) == len(facts):
                facts.append(cause)
        limits.within(limits.CAUSES, len(facts), "causes in one explanation", "Ask about an earlier step")
        because = tuple(numbers[cause] for cause in reason.causes)
        links.append(Link(fact.node, reasons.cell_name(fact), fact.step, reason.value, reason.text, because))
    return Explanation(model.plan.experiment, tuple(links))
