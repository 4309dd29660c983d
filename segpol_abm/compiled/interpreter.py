"""Kernels that interpret a tape, for a batch of runs or for one large tissue."""

from typing import NamedTuple

import numpy as np

from segpol_abm.base.arrays import Ints, Words
from segpol_abm.compiled import inlined, kernel
from segpol_abm.compiled.lanes import filled, load, load_at_byte, store
from segpol_abm.compiled.tape import AND, WORDS

# So many words of each slot stay in the cache from one instruction to the next, and outweigh decoding it.
TILE = 32 * WORDS
# A tissue's slots lie in four areas. Those of the last are needed for one tile only, so all tiles share them.
NOW, NEXT, LASTING, ONE_TILE = range(4)


class Shifts(NamedTuple):
    """A tissue's tables for a run in which each bit is a cell.

    A table is a few shifts of the whole bit string, each with a mask of the cells that it serves,
    and a list of patches for the rest.

    Attributes:
        firsts: Where each table's shifts begin in `offsets` and `mask_at`.
        mask_at: For each shift and each 1,024 cells, where its mask is in `masks`. Most are the same few.
        patch_firsts: For each table and tile, where its patches begin.
        patches: A word to write, the bit at which to read a word for it, and the cells that it serves.
    """

    firsts: Ints
    offsets: Ints
    mask_at: Ints
    masks: Words
    patch_firsts: Ints
    patches: Ints


@inlined
def three_way_and(
    arrays: tuple[Words, ...], firsts: tuple[int, ...], tape: Ints, row: int, span: int
) -> None:
    """Carry out an AND instruction on `span` words of its four slots, the one to write first."""
    out, a, b, c = arrays
    out_at, a_at, b_at, c_at = firsts
    flip_a, flip_b, flip_c = filled(tape[row, 5]), filled(tape[row, 6]), filled(tape[row, 7])
    flip_out = filled(tape[row, 8])
    for at in range(0, span, WORDS):
        value = (load(a, a_at + at) ^ flip_a) & (load(b, b_at + at) ^ flip_b) & (load(c, c_at + at) ^ flip_c)
        store(out, out_at + at, value ^ flip_out)


@kernel
def step_runs(words: Words, base: int, tape: Ints, starts: Ints, sources: Ints) -> None:
    """Step a batch in which each bit is a run. `starts[table, cell]` indexes `sources`."""
    cells = starts.shape[1] - 1
    for row in range(len(tape)):
        table, out, sent = tape[row, 0], base + tape[row, 1], base + tape[row, 2]
        if table == AND:
            firsts = out, sent, base + tape[row, 3], base + tape[row, 4]
            three_way_and((words, words, words, words), firsts, tape, row, cells * WORDS)
            continue
        flip, flip_out = filled(tape[row, 5]), filled(tape[row, 8])
        for cell in range(cells):
            received = filled(0)
            for pair in range(starts[table, cell], starts[table, cell + 1]):
                received = received | (load(words, sent + sources[np.uint64(pair)] * WORDS) ^ flip)
            store(words, out + cell * WORDS, received ^ flip_out)


@kernel
def step_tissue(
    areas: tuple[Words, ...], span: int, tape: Ints, area_of: Ints, stage_ends: Ints, shifts: Shifts
) -> None:
    """Step one tissue in which each bit is a cell. `area_of` says where each slot of the tape lies."""
    first = 0
    for end in stage_ends:
        for tile in range(0, span, TILE):
            length = min(TILE, span - tile)
            for row in range(first, end):
                out, out_at = _tile_of(areas, area_of[row, 0], tape[row, 1], tile)
                a, a_at = _tile_of(areas, area_of[row, 1], tape[row, 2], tile)
                if tape[row, 0] != AND:
                    _spread(out, out_at - tile, a, a_at - tile, tile, length, tape[row], shifts)
                elif tape[row, 2] == tape[row, 3] and area_of[row, 1] == area_of[row, 2]:
                    # The tape pads an AND by repeating its inputs in turn, so this one is a copy.
                    flip = filled(tape[row, 5] ^ tape[row, 8])
                    for at in range(0, length, WORDS):
                        store(out, out_at + at, load(a, a_at + at) ^ flip)
                else:
                    b, b_at = _tile_of(areas, area_of[row, 2], tape[row, 3], tile)
                    c, c_at = _tile_of(areas, area_of[row, 3], tape[row, 4], tile)
                    three_way_and((out, a, b, c), (out_at, a_at, b_at, c_at), tape, row, length)
        first = end


@inlined
def _tile_of(areas: tuple[Words, ...], area: int, slot: int, tile: int) -> tuple[Words, int]:
    return areas[area], slot if area == ONE_TILE else slot + tile


@inlined
def _spread(
    outs: Words, out: int, words: Words, sent: int, tile: int, length: int, instruction: Ints, shifts: Shifts
) -> None:
    table, flip_word, is_opposite = instruction[0], np.uint64(instruction[5]), instruction[8] != 0
    flip, flip_out, one = filled(instruction[5]), filled(instruction[8]), np.uint64(1)
    for at in range(tile, tile + length, WORDS):
        store(outs, out + at, flip_out)
    for shift in range(shifts.firsts[table], shifts.firsts[table + 1]):
        byte, bits = 8 * sent + (shifts.offsets[shift] >> 3), shifts.offsets[shift] & 7
        mask_at = shifts.mask_at[shift]
        for at in range(tile, tile + length, WORDS):
            moved = load_at_byte(words, byte + 8 * at)
            if bits:
                moved = moved >> filled(bits) | load_at_byte(words, byte + 8 * at + 1) << filled(8 - bits)
            received = (moved ^ flip) & load(shifts.masks, mask_at[np.uint64(at) // np.uint64(WORDS)])
            so_far = load(outs, out + at)
            store(outs, out + at, so_far & ~received if is_opposite else so_far | received)
    firsts, patches = shifts.patch_firsts[table], shifts.patches
    for patch in range(np.uint64(firsts[tile // TILE]), np.uint64(firsts[tile // TILE + 1])):
        target, source = np.uint64(out + patches[patch, 0]), np.uint64(sent + (patches[patch, 1] >> 6))
        place = np.uint64(patches[patch, 1] & 63)
        read = words[source] >> place | words[source + one] << one << np.uint64(63) - place
        served = (read ^ flip_word) & np.uint64(patches[patch, 2])
        outs[target] = outs[target] & ~served if is_opposite else outs[target] | served
