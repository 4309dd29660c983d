"""Colours that stay distinct for colour-blind readers (Okabe and Ito, 2008)."""

from collections.abc import Sequence

import numpy as np

from segpol_abm.base.arrays import Floats, Ints
from segpol_abm.base.errors import InputError
from segpol_abm.states.frame import Frame

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
BLUE, VERMILION = PALETTE[0], PALETTE[5]
ON, OFF, GREY = "#222222", "#E6E6E6", "#999999"


def rgb(colour: str) -> Floats:
    """A colour's red, green and blue, from 0 to 1."""
    return np.array(list(bytes.fromhex(colour[1:]))) / 255


def node_colours(frame: Frame, shown: Sequence[str]) -> Floats:
    """A colour for each node: the palette for those shown, and near-black for the rest."""
    chosen = dict(zip(shown, PALETTE, strict=False))
    return np.array([rgb(chosen.get(node, ON)) for node in frame.network.nodes])


def combinations(frame: Frame, nodes: Sequence[str]) -> Ints:
    """For each cell, a number whose k-th bit is the k-th node."""
    if len(nodes) > len(PALETTE):
        raise InputError(f"at most {len(PALETTE)} nodes can be overlaid in colour, not {len(nodes)}")
    code = np.zeros(len(frame.tissue), np.uint8)
    for place, node in enumerate(nodes):
        code |= frame[node].view(np.uint8) << place
    return code


def combination_colours(count: int) -> Floats:
    """A colour for each combination of nodes. Where several are on, their colours mix and darken."""
    colours = [rgb(OFF)]
    for code in range(1, 2**count):
        parts = [rgb(PALETTE[place]) for place in range(count) if code >> place & 1]
        colours.append(np.mean(parts, axis=0) * 0.55 ** (len(parts) - 1))
    return np.array(colours)


def combination_name(code: int, nodes: Sequence[str]) -> str:
    """A combination in words, for a legend."""
    return " + ".join(node for place, node in enumerate(nodes) if code >> place & 1) or "none"
