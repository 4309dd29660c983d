"""Names that every tool accepts, and that none can take for anything but a name."""

import re
import unicodedata
from collections.abc import Iterable

RESERVED = frozenset(
    [
        "and",
        "or",
        "not",
        "xor",
        "true",
        "false",
        "all",
        "any",
        "maj",
        "sumgt",
        "sumlt",
        "sumis",
        "timeis",
        "timelt",
        "timegt",
        "targets",
        "target",
        "node",
        "logic",
        "rate_up",
        "rate_down",
        "description",
        "random",
        "log",
        "exp",
        "istate",
        "refstate",
        "is_internal",
        "max_time",
        "time_tick",
        "sample_count",
        "discrete_time",
        "thread_count",
        "use_physrandgen",
        "seed_pseudorandom",
        "display_traj",
    ]
)


def plain_name(name: str) -> str:
    """A name in ASCII letters, digits and underscores. It begins with a letter, as R's names must."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    plain = re.sub(r"[^A-Za-z0-9_]", "_", letters)
    plain = plain if re.match("[A-Za-z]", plain) else f"x{plain}"
    return f"{plain}_" if plain.lower() in RESERVED else plain


def is_made_from(identifier: str, name: str) -> bool:
    """Whether an identifier is a name made plain, by us or by a tool that puts `_` before a digit."""
    plain = plain_name(name).rstrip("_")
    bare = plain_name(f"x{name}").rstrip("_")[1:]
    return identifier.rstrip("_") in (plain, bare, f"_{bare}" if plain != bare else bare)


def plain_names(names: Iterable[str]) -> dict[str, str]:
    """A distinct plain name for each. Those that are plain already keep theirs."""
    chosen = {name: plain_name(name) for name in names}
    taken = {name for name, plain in chosen.items() if name == plain}
    for name, plain in chosen.items():
        if name != plain:
            chosen[name] = unused(plain, taken)
    return chosen


def unused(name: str, taken: set[str]) -> str:
    """The name, lengthened until it is not taken. It is taken from then on."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name
