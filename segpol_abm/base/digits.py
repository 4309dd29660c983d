"""The digits of levels. They go on from 9 with a to z and then A to Z, so a cell is always one character."""

import string

DIGITS = string.digits + string.ascii_lowercase + string.ascii_uppercase
FIRST_LETTER = DIGITS.index("a")


def digits_up_to(top: int) -> str:
    """A node's levels, for a message."""
    if top == 1:
        return "0 and 1"
    return f"the levels 0 to {top}" + (f" ({letters_up_to(top)})" if top >= FIRST_LETTER else "")


def letters_up_to(top: int) -> str:
    """What the letters among a node's digits stand for, if there are any."""
    spans = [(DIGITS.index(first), min(DIGITS.index(last), top)) for first, last in ("az", "AZ")]
    return ", ".join(
        f"{DIGITS[low]} is {low}" if low == high else f"{DIGITS[low]} to {DIGITS[high]} are {low} to {high}"
        for low, high in spans
        if low <= high
    )
