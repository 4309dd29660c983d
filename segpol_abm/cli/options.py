"""Flags that mean the same in every command."""

import functools
from collections.abc import Callable, Container, Iterable
from pathlib import Path
from typing import Any

import click

from segpol_abm.base import limits
from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import DIGITS, FIRST_LETTER
from segpol_abm.experiment.schemes import SCHEMES

Command = Callable[..., None]


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several click options as one decorator."""
    return lambda command: functools.reduce(lambda done, add: add(done), reversed(decorators), command)


def each(*names: str, metavar: str, help: str) -> Callable[[Any], Any]:
    """An option that may be given many times."""
    return click.option(*names, metavar=metavar, multiple=True, help=help)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


SETTINGS = {
    "parasegments": {"type": int, "metavar": "N", "help": "Repeats of the model's stripe unit in a row."},
    "columns": {"type": int, "metavar": "N", "help": "Cells in a row, in place of --parasegments."},
    "rows": {"type": int, "metavar": "R", "help": "Make a sheet of so many rows."},
    "lattice": {"metavar": "square|moore|hex|voronoi|...", "help": "4, 8 or 6 neighbours, or polygons."},
    "boundary": {"metavar": "torus|cylinder|rings|open", "help": "Which edges are joined."},
    "relax": {
        "type": int,
        "metavar": "N",
        "help": "Rounds in which polygons even out as they grow. Default: 1.",
    },
    "jagged": {
        "type": int,
        "metavar": "A",
        "help": "Shift each row of the start at random, by up to A cells.",
    },
    "update": {"metavar": "SCHEME", "help": " or ".join(", ".join(SCHEMES).rsplit(", ", 1)) + "."},
    "seed": {"type": int, "metavar": "S", "help": "Fix all chance. Without it a seed is drawn and reported."},
    "max_steps": {"type": int, "metavar": "N", "help": "Give up here. Default: 1000 after the last event."},
}
START_FLAGS = ("start", "blank", "random_start", "random", "drop", "add")
ACTIONS = {
    "knockout": "Hold a node off from step 0.",
    "overexpress": "Hold a node on from step 0.",
    "heat_shock": "Turn a node on at step 0 only.",
}


def source_and_flags(*arguments: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Add arguments, one of them `source`, and the flags that override it.

    The command receives what they come to as `experiment`.
    """
    flags = together(
        *arguments,
        each(
            "--start",
            metavar="NODE=BITS",
            help="A node's start, or NODE=FILE.csv, or a named start or pattern. Named inputs may join that.",
        ),
        click.option("--blank", is_flag=True, help="Start with everything off but the inputs."),
        click.option(
            "--random-start", is_flag=True, help="Draw the start of every node that --start does not give."
        ),
        each(
            "--random",
            metavar="NODE[=P]",
            help="Draw this node's start only, on with chance P. Levels take weights: X=1,1,2.",
        ),
        click.option("--drop", type=float, metavar="P", help="Noise: the chance that an on-bit starts off."),
        click.option("--add", type=float, metavar="P", help="Noise: the chance that an off-bit starts on."),
        click.option("--wander", is_flag=True, help="Jagged shifts differ by at most 1 from row to row."),
        *(each(_flag(name), metavar="NODE", help=text) for name, text in ACTIONS.items()),
        each("--hold", metavar="NODE=LEVEL", help="Hold a node at a level, or within LOW:HIGH, from step 0."),
        each("--perturbation", metavar="NAME", help="A perturbation that the model names, from step 0."),
        click.option("--epithelium", metavar="NAME", help="One of an EpiLog project's. Default: the first."),
        click.option(
            "--cfg", metavar="FILE", help="A MaBoSS network's .cfg. Default: that of the same name."
        ),
        each("--range", "ranges", metavar="SIGNAL=R", help="How many cells a signal travels."),
        each(
            "--rule", "rules", metavar="NODE=RULE", help="Replace a rule. X_b2=RULE replaces that of level 2."
        ),
        each("--decay", metavar="NODE=STEPS", help="How long a node lasts once made."),
        each("--rate-up", metavar="NODE=RATE", help="How quickly a node rises under continuous timing."),
        each("--rate-down", metavar="NODE=RATE", help="How quickly it falls. Both are 1 by default."),
        *(click.option(_flag(name), **option) for name, option in SETTINGS.items()),  # type: ignore[arg-type]
    )
    return lambda command: flags(_with_experiment(command))


experiment_options = source_and_flags(click.argument("source", required=False))


def _with_experiment(command: Command) -> Command:
    @functools.wraps(command)
    def wrapped(source: str | None, **options: Any) -> None:
        from segpol_abm.storage.load import load

        experiment = load(source, epithelium=options.pop("epithelium"), cfg=options.pop("cfg"))
        settings = {name: options.pop(name) for name in SETTINGS} | {
            name: options.pop(name) for name in (*ACTIONS, "perturbation")
        }
        settings["rules"] = assignments("--rule", options.pop("rules"))
        settings["hold"] = assignments("--hold", options.pop("hold"))
        for flag, key in (("--range", "ranges"), ("--decay", "decay")):
            settings[key] = {
                node: number(flag, text) for node, text in assignments(flag, options.pop(key)).items()
            }
        settings["rates"] = {}
        for way in ("up", "down"):
            for node, text in assignments(f"--rate-{way}", options.pop(f"rate_{way}")).items():
                settings["rates"].setdefault(node, {})[way] = number(f"--rate-{way}", text)
        settings |= _start_settings(experiment, *(options.pop(name) for name in START_FLAGS))
        jagged = {} if settings["jagged"] is None else {"amplitude": settings["jagged"]}
        if jagged := jagged | ({"wander": True} if options.pop("wander") else {}):
            settings["jagged"] = (vars(experiment.jagged) if experiment.jagged else {}) | jagged
        command(experiment=load(experiment, **settings), **options)

    return wrapped


def _start_settings(
    experiment: Any,
    start: tuple[str, ...],
    blank: bool,
    random_start: bool,
    random: tuple[str, ...],
    drop: float | None,
    add: float | None,
) -> dict[str, Any]:
    named = list(dict.fromkeys(text for text in start if "=" not in text))
    known = {*experiment.model.starts, *experiment.model.patterns}
    for node in (name for name in named if name in experiment.model.nodes and name not in known):
        raise InputError(f"--start takes NODE=BITS, or the name of a start or pattern; got {node}")
    if random_start and (blank or random):
        raise InputError("--random-start draws every node, so it cannot go with --blank or --random")
    noise = {key: value for key, value in (("drop", drop), ("add", add)) if value is not None}
    initial = assignments("--start", (text for text in start if "=" in text))
    for node, text in initial.items():
        _note_misleading_digits(node, text, experiment.model.levels.get(node, 1))
    return {
        "start": named if len(named) > 1 else next(iter(named), None),
        "initial": initial,
        "blank": blank or None,
        "random": random_start or _draws(random, experiment.model.nodes) or None,
        "noise": (vars(experiment.noise) if experiment.noise else {}) | noise if noise else None,
    }


def _note_misleading_digits(node: str, text: str, top: int) -> None:
    """With over 9 levels, a pattern such as 12 or "on" is valid, but may be meant as one value."""
    as_one_level = {str(level): DIGITS[level] for level in range(FIRST_LETTER, top + 1)}
    meant = (as_one_level | {"true": "1", "on": "1", "false": "0", "off": "0"}).get(text.lower())
    if meant and set(text) <= set(DIGITS[: top + 1]):
        levels = ", ".join(str(DIGITS.index(digit)) for digit in text)
        notify(
            f"--start {node}={text} gives cells the levels {levels} in turn; "
            f"for one level write {node}={meant}"
        )


def _draws(texts: tuple[str, ...], nodes: Container[str]) -> dict[str, Any]:
    """What `--random` is given: NODE, NODE=CHANCE, or NODE=WEIGHT,WEIGHT,..."""
    draws: dict[str, Any] = {text: True for text in texts if text in nodes or "=" not in text}
    for node, text in assignments("--random", [text for text in texts if text not in draws]).items():
        if node in draws:
            raise InputError(f"--random gives {node} both with and without a chance")
        numbers = [number("--random", each) for each in text.split(",")]
        draws[node] = numbers if len(numbers) > 1 else numbers[0]
    return draws


def assignments(flag: str, texts: Iterable[str]) -> dict[str, str]:
    """The NAME=VALUE pairs given to a flag."""
    pairs: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} takes NAME=VALUE, got {text!r}")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} two different values")
    return pairs


def number(flag: str, text: str) -> int | float:
    """A number typed after a flag."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    raise InputError(f"{flag} takes a number, got {text!r}")


overwrite_option = click.option("--overwrite", is_flag=True, help="Replace files that are already there.")
output_options = together(
    click.option(
        "--out", type=Path, metavar="DIR", help="Where files go. Default: a new folder in results/."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print JSON alone. Without --out, write no file."),
    overwrite_option,
)
worker_options = together(
    click.option("--threads", type=int, metavar="T", help="Default: one for each core."),
    click.option("--scheduler", "client", metavar="ADDRESS", help="Run on this Dask cluster."),
)
time_limit_option = click.option(
    "--time-limit",
    type=float,
    default=limits.SEARCH_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="Then give what is found.",
)
limit_option = click.option(
    "--limit", type=int, default=limits.LISTED_OUTCOMES, show_default=True, help="The most to list."
)
