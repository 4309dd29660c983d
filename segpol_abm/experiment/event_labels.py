"""Events in a few words, for figures and the web app."""

from collections.abc import Iterator, Mapping
from typing import Any

from segpol_abm.base.formatting import listed, plural, shortened
from segpol_abm.experiment.choice import parts
from segpol_abm.experiment.events import PERTURBATIONS, Event
from segpol_abm.network.expression import format_rule
from segpol_abm.network.perturbations import Hold
from segpol_abm.network.signals import Range
from segpol_abm.tissue.regions import Disc, Ids, Rate, Rectangle, Share

MOST_NAMED = 4


def when(first: int, last: int) -> str:
    """One step, or a stretch of them."""
    return f"step {first:,}" if first == last else f"steps {first:,} to {last:,}"


def event_words(event: Event) -> str:
    """What an event does, and to which cells."""
    actions, cells = ", ".join(_actions(event)), "" if event.by_cells else _cells(event)
    return f"{actions} in {cells}" if cells else actions


def hold_words(holds: Mapping[str, Hold]) -> Iterator[str]:
    """Each node's clamp. These words are part of stored experiments' names, so they cannot change."""
    for node, (low, high) in holds.items():
        yield f"{node} held at {low}" if low == high else f"{node} held from {low} to {high}"


def _actions(event: Event) -> Iterator[str]:
    for action in PERTURBATIONS:
        if nodes := getattr(event, action):
            yield f"{action.replace('_', ' ')} {listed(nodes, MOST_NAMED)}"
    yield from hold_words(event.hold)
    yield from event.perturbation
    if event.set:
        yield f"set {listed([f'{node} to {level:g}' for node, level in event.set.items()], MOST_NAMED)}"
    for node, rule in event.rules.items():
        yield f"rule {node} = {shortened(format_rule(rule), 40)}"
    for node, signal in event.signals.items():
        yield f"range of {node} {signal.radius if isinstance(signal, Range) else 'changed'}"
    for node, steps in event.decay.items():
        yield f"{node} lasts {plural(steps, 'step')}"
    if event.divide:
        yield "division into new rows" if event.divide == "along" else "division"
    if event.remove:
        yield "removal"
    if event.swap:
        yield "swaps"
    if event.sort:
        yield f"sorting by {listed(list(event.sort.tension), MOST_NAMED) or 'chance'}"
    for key, value in event.mechanics.items():
        yield from _mechanical_changes(key, value)


def _mechanical_changes(key: str, value: Any) -> Iterator[str]:
    if key == "junctions" and value:
        for rule in value[-MOST_NAMED:]:
            one, other = (shortened(format_rule(each), 20) for each in rule.between)
            yield f"tension {rule.tension:g} between {one} and {other}"
    elif key in ("junctions", "cells"):
        yield f"{'other' if value else 'no'} mechanical rules for {key}"
    else:
        yield f"{'tension noise' if key == 'noise' else key.replace('_', ' ')} {value}"


def _cells(event: Event) -> str:
    place, fraction = "cells", ""
    for part in parts(event.cells):
        if isinstance(part, Rate | Share):
            fraction = f"{100 * (part.rate if isinstance(part, Rate) else part.share):.3g}% of "
        elif isinstance(part, Rectangle | Disc):
            place = f"a {type(part).__name__.lower()} of cells"
        else:
            place = plural(len(part.ids if isinstance(part, Ids) else part), "cell")
    if event.where is not None:
        place += f" with {shortened(format_rule(event.where), 40)}"
    if event.min_age:
        place += f" from age {event.min_age}"
    return "" if event.cells is None else fraction + place
