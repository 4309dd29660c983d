"""Flags that mean the same in every command."""

import functools
import re
from collections.abc import Callable, Container, Iterable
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
    "parasegments": {"type": int, "metavar": "N", "help": "Repeats of the striped pattern in each row."},
    "columns": {"type": int, "metavar": "N", "help": "Cells in each row, instead of --parasegments."},
    "rows": {"type": int, "metavar": "R", "help": "Make a sheet with R rows of cells."},
    "lattice": {
        "metavar": "square|moore|hex|voronoi|vertex|...",
        "help": "4, 8 or 6 neighbours, polygon cells, or polygons that forces move.",
    },
    "boundary": {"metavar": "torus|cylinder|rings|open", "help": "Which edges of the tissue are joined."},
    "relax": {
        "type": int,
        "metavar": "N",
        "help": "How often Voronoi cells are evened out after they divide or die. Default: 1.",
    },
    "jagged": {
        "type": int,
        "metavar": "A",
        "help": "Shift each row of the initial state at random, by up to A cells.",
    },
    "update": {"metavar": "SCHEME", "help": f"The update scheme: {', '.join(SCHEMES)}."},
    "seed": {"type": int, "metavar": "S", "help": "The random seed. Default: one is drawn and reported."},
    "max_steps": {"type": int, "metavar": "N", "help": "The step limit. Default: 1000 after the last event."},
}
START_FLAGS = ("start", "blank", "random_start", "random", "drop", "add")
ACTIONS = {
    "knockout": "Clamp a node off in every cell, from step 0.",
    "overexpress": "Clamp a node on in every cell, from step 0.",
    "heat_shock": "Turn a node on in every cell, at step 0 only.",
}


def source_and_flags(*arguments: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Add arguments, one of them `source`, and the flags that override it.

    The command receives the resulting experiment as `experiment`.
    """
    flags = together(
        *arguments,
        each(
            "--start",
            metavar="NODE=BITS",
            help="Set the initial state: a node's pattern with a digit for each cell, as in wg=0001, or "
            "NODE=FILE.csv, or the name of one of the model's states. Named input levels can be added. "
            "A variable takes a number or a CSV file.",
        ),
        click.option("--blank", is_flag=True, help="Start with every node off, except the inputs."),
        click.option(
            "--random-start", is_flag=True, help="Randomise the initial state, except what --start sets."
        ),
        each(
            "--random",
            metavar="NODE[=P]",
            help="Start this node at random, on with probability P. For levels, give weights: X=1,1,2.",
        ),
        click.option("--drop", type=float, metavar="P", help="Noise: start nodes off with probability P."),
        click.option("--add", type=float, metavar="P", help="Noise: start nodes on with probability P."),
        click.option("--wander", is_flag=True, help="With --jagged, keep adjacent rows within one cell."),
        click.option(
            "--half-cells", is_flag=True, help="With --jagged, put rows of hexagons half a cell apart."
        ),
        *(each(_flag(name), metavar="NODE", help=text) for name, text in ACTIONS.items()),
        each("--hold", metavar="NODE=LEVEL", help="Clamp a node at a level, or within LOW:HIGH."),
        each("--perturbation", metavar="NAME", help="Apply one of the model's named perturbations."),
        click.option("--epithelium", metavar="NAME", help="An EpiLog epithelium. Default: the first."),
        click.option(
            "--cfg", metavar="FILE", help="The .cfg of a MaBoSS .bnd file. Default: the one of the same name."
        ),
        each("--range", "ranges", metavar="SIGNAL=R", help="How many cells a signal travels."),
        each(
            "--rule", "rules", metavar="NODE=RULE", help="Replace a node's rule. For level 2 of X, use X_b2."
        ),
        each("--decay", metavar="NODE=STEPS", help="How many steps a node stays on after it is made."),
        each("--rate-up", metavar="NODE=RATE", help="A node's rate of turning on, with --update continuous."),
        each("--rate-down", metavar="NODE=RATE", help="Its rate of turning off. Both rates default to 1."),
        *(click.option(_flag(name), **option) for name, option in SETTINGS.items()),  # type: ignore[arg-type]
    )
    return lambda command: flags(_with_experiment(command))


experiment_options = source_and_flags(click.argument("source", required=False))


def given_source() -> str | None:
    """The running command's source as it was typed, which may be a saved run."""
    source: str | None = click.get_current_context().params["source"]
    return source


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
        if jagged := jagged | {key: True for key in ("wander", "half_cells") if options.pop(key)}:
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
        raise InputError(f"--start takes NODE=BITS, or the name of an initial state or a pattern; got {node}")
    if random_start and (blank or random):
        raise InputError(
            "--random-start randomises every node, so it cannot be used with --blank or --random"
        )
    noise = {key: value for key, value in (("drop", drop), ("add", add)) if value is not None}
    initial: dict[str, Any] = assignments("--start", (text for text in start if "=" in text))
    for node, text in initial.items():
        if node not in experiment.model.variables:
            _note_misleading_digits(node, text, experiment.model.levels.get(node, 1))
        elif re.match(r"0\d", text):
            raise InputError(f"{node} is a variable, so --start takes a number or a CSV file, not bits")
        elif not re.search(r"\.[a-zA-Z]+$", text):
            initial[node] = number("--start", text)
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
    """Parse the values of `--random`: NODE, NODE=PROBABILITY, or NODE=WEIGHT,WEIGHT,..."""
    draws: dict[str, Any] = {text: True for text in texts if text in nodes or "=" not in text}
    for node, text in assignments("--random", [text for text in texts if text not in draws]).items():
        if node in draws:
            raise InputError(f"--random gives {node} both with and without a probability")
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


overwrite_option = click.option("--overwrite", is_flag=True, help="Replace existing files.")
worker_options = together(
    click.option("--threads", type=int, metavar="T", help="Threads to use. Default: one for each core."),
    click.option("--scheduler", "client", metavar="ADDRESS", help="Run on this Dask cluster."),
)
time_limit_option = click.option(
    "--time-limit",
    type=float,
    default=limits.SEARCH_SECONDS,
    show_default=True,
    metavar="SECONDS",
    help="Stop after this time, and report what has been found.",
)
limit_option = click.option(
    "--limit", type=int, default=limits.LISTED_OUTCOMES, show_default=True, help="The most results to list."
)
