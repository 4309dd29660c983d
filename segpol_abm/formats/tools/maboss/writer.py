"""Writing MaBoSS's pair of files, with the rates and the initial probabilities."""

from decimal import Decimal
from itertools import pairwise
from pathlib import PurePath

from segpol_abm.base.errors import notify
from segpol_abm.formats.format import PlainNetwork

USUAL_NODES = 64
# pyMaBoSS has a parser of its own, which finds semicolons and comments even between quotes.
IN_QUOTES = {"\\": "\\\\", '"': '\\"', ";": ",", "//": "/ / "}
SETTINGS = "max_time = 100;\ntime_tick = 1;\nsample_count = 10000;\ndiscrete_time = 0;\nthread_count = 1;\n"


def write(network: PlainNetwork, path: PurePath) -> dict[str, str]:
    """The .bnd and the .cfg. Rates other than 1 are `$u_` and `$d_` parameters, as in pyMaBoSS."""
    if len(network.rules) > USUAL_NODES:
        notify(f"{len(network.rules)} nodes need a MaBoSS build for more than the usual {USUAL_NODES}")
    nodes, rates = [], network.rates
    for name in network.rules:
        up, down = (f"$u_{name}", f"$d_{name}") if name in rates else ("1", "1")
        description = _description(network.labels.get(name, ""))
        nodes.append(
            f"Node {name} {{\n{description}  logic = {network.rule_text(name)};\n"
            f"  rate_up = @logic ? {up} : 0;\n  rate_down = @logic ? 0 : {down};\n}}\n"
        )
    parameters = "".join(f"$u_{name} = {up};\n$d_{name} = {down};\n" for name, (up, down) in rates.items())
    settled = [f"{name}.istate = {int(value)};\n" for name, value in network.initial_state.items()]
    sections = [parameters, "".join([*settled, *map(_drawn_together, network.probabilities)]), SETTINGS]
    return {f"{path.stem}.bnd": "\n".join(nodes), f"{path.stem}.cfg": "\n".join(filter(None, sections))}


def _description(label: str) -> str:
    for text, written in IN_QUOTES.items():
        label = label.replace(text, written)
    return f'  description = "{label}";\n' if label else ""


def _drawn_together(thresholds: dict[str, float]) -> str:
    """One node's initial level, as a weight for each number of its thresholds that are on."""
    at_least = [Decimal(str(probability)) for probability in thresholds.values()]
    choices = [
        f"{wider - narrower:f} [{', '.join(['1'] * on + ['0'] * (len(thresholds) - on))}]"
        for on, (wider, narrower) in enumerate(pairwise([Decimal(1), *at_least, Decimal(0)]))
    ]
    return f"[{', '.join(thresholds)}].istate = {', '.join(choices)};\n"
