"""Random draws for 1,024 runs at once. Each run reads only its own bits, so the runs are independent.

`random` holds the four words of an SFC64 generator for each word of a batch.
"""

from typing import Any

import numpy as np

from segpol_abm.base.arrays import Floats, Ints, Words
from segpol_abm.compiled import inlined, kernel
from segpol_abm.compiled.lanes import filled, load, some, store
from segpol_abm.compiled.tape import WORDS, aligned_words

DIGITS = 62


def new_generator(rng: np.random.Generator) -> Words:
    """The `random` that the draws need."""
    random = aligned_words(4 * WORDS)
    random[:] = rng.bit_generator.random_raw(len(random))
    return random


def in_binary(probabilities: Floats) -> Ints:
    """Probabilities as `with_probability` takes them: whole numbers with `DIGITS` binary places."""
    return np.ldexp(probabilities, DIGITS).astype(np.int64)


@inlined
def with_probability(random: Words, groups: Words, probabilities: Ints) -> Any:
    """Select each run of some sets of lanes, with its set's probability.

    A run draws the digits of a number from 0 to 1, until one differs from the same digit of its probability.
    """
    taken, waiting, digits_left = filled(0), filled(0), 0
    for group in range(len(probabilities)):
        if probabilities[group] >> DIGITS:
            taken = taken | load(groups, group * WORDS)
        else:
            waiting, digits_left = waiting | load(groups, group * WORDS), digits_left | probabilities[group]
    digit = 1 << DIGITS - 1
    while digits_left and some(waiting):
        is_one, drawn = filled(0), _random_lanes(random)
        for group in range(len(probabilities)):
            if probabilities[group] & digit:
                is_one = is_one | load(groups, group * WORDS)
        taken, waiting = taken | waiting & is_one & ~drawn, waiting & ~(is_one ^ drawn)
        digits_left, digit = digits_left & ~digit, digit >> 1
    return taken


@kernel
def choose(random: Words, digits: Words, chosen: Words) -> None:
    """Turn each run on in exactly one of the sets of lanes in `chosen`, all being equally likely."""
    options, length, lowest = len(chosen) // WORDS, 0, 0
    while 1 << length < options:
        length += 1
    # A number that is too large is drawn again. Digits below the lowest 1 of `options` had no part in that.
    waiting = filled(-1)
    while some(waiting):
        is_below = filled(0)
        for digit in range(lowest, length):
            drawn, kept = _random_lanes(random), load(digits, digit * WORDS)
            store(digits, digit * WORDS, kept ^ (kept ^ drawn) & waiting)
            is_below = ~drawn | is_below if options >> digit & 1 else ~drawn & is_below
        waiting = waiting & ~is_below & filled((options >> length) - 1)
        while not options >> lowest & 1:
            lowest += 1
    store(chosen, 0, filled(-1))
    for digit in range(length):
        is_one, value = load(digits, digit * WORDS), 1 << digit
        for lower in range(min(value, options - value)):
            either = load(chosen, lower * WORDS)
            store(chosen, lower * WORDS, either & ~is_one)
            store(chosen, (lower + value) * WORDS, either & is_one)


@inlined
def _random_lanes(random: Words) -> Any:
    """A random bit for each run, by Doty-Humphrey's SFC64."""
    a, b, c, counter = load(random, 0), load(random, WORDS), load(random, 2 * WORDS), load(random, 3 * WORDS)
    drawn = a + b + counter
    store(random, 0, b ^ b >> filled(11))
    store(random, WORDS, c + (c << filled(3)))
    store(random, 2 * WORDS, (c << filled(24) | c >> filled(40)) + drawn)
    store(random, 3 * WORDS, counter + filled(1))
    return drawn
