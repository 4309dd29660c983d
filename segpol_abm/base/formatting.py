"""Small pieces of wording that messages share."""

from collections.abc import Sequence


def plural(count: int, noun: str) -> str:
    """A number of things, as in "1 step" and "1,000 steps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str], most: int | None = None) -> str:
    """Words as in "a, b and c", or "a, b and 7 more" if there are over `most`."""
    if most is not None and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shortened(text: str, length: int) -> str:
    """Text cut to fit."""
    return text if len(text) <= length else text[: length - 3] + "..."


def printable(text: str) -> str:
    """Text without control characters, which a terminal would act on and XML forbids."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
