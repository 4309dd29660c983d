"""The settings that every function takes as keywords."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, TypedDict

from segpol_abm.base.checks import Names, Table
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.image_table import Segmentation
from segpol_abm.experiment.initial_state import Jagged, Noise
from segpol_abm.network.initial_probabilities import GivenRandomNodes
from segpol_abm.network.network import Network
from segpol_abm.network.parser import RuleTexts
from segpol_abm.network.perturbations import WrittenHold
from segpol_abm.network.rates import RateTables
from segpol_abm.network.signals import Ranges
from segpol_abm.network.variables import Variable
from segpol_abm.processes.mechanics.settings import Mechanics
from segpol_abm.tissue.geometries.contact_graph import ContactGraph
from segpol_abm.tissue.geometries.lattice import Sheet
from segpol_abm.tissue.tissue import Tissue


class Settings(TypedDict, total=False):
    """Changes to an experiment, which take precedence over its file. None leaves a setting as it was.

    Attributes:
        knockout: Nodes clamped off from step 0.
        overexpress: Nodes clamped on from step 0.
        hold: Nodes clamped at a level, or within a range such as (0, 1), from step 0.
        heat_shock: Nodes turned on at step 0 only.
        perturbation: Perturbations that the model names, from step 0.
        epithelium: Which of an EpiLog project's epithelia is the experiment.
        cfg: The .cfg file of a MaBoSS network, in place of the one that has the network's name.
        start: An initial state or a pattern that the model names. A list adds names that give only inputs.
        ranges: How far each of some signals travels.
        rules: Rules in place of the model's.
        decay: For how many steps each of some nodes lasts once made.
        rates: How quickly each of some nodes moves `up` or `down` in continuous time.
        variables: Variables to add to the model, or keys to change in those that it has.
        initial: Patterns for single nodes, numbers for variables, or CSV files, added to those already given.
        mechanics: A table of the mechanical settings to change, or a `Mechanics` in place of them all.
        events: Events added to those already there.

    The rest replace the fields of `Experiment` and of `Sheet` that have their names.

    Examples:
        >>> import segpol_abm as sp
        >>> mutant: sp.Settings = {"knockout": "ptc", "parasegments": 1}
        >>> sp.run(**mutant).state["wg"]
        '0011'
    """

    knockout: Names | None
    overexpress: Names | None
    hold: Mapping[str, WrittenHold] | None
    heat_shock: Names | None
    perturbation: Names | None
    epithelium: str | None
    cfg: str | PathLike[str] | None
    ranges: Ranges | None
    rules: RuleTexts | None
    decay: Mapping[str, int] | None
    rates: RateTables | None
    variables: Mapping[str, Variable | Table] | None
    parasegments: int | None
    columns: int | None
    rows: int | None
    lattice: str | None
    boundary: str | None
    relax: int | None
    model: Network | str | PathLike[str] | None
    start: Names | None
    blank: bool | None
    initial: Mapping[str, str | float | Iterable[Any] | PathLike[str]] | None
    random: bool | GivenRandomNodes | None
    jagged: int | Jagged | Table | None
    noise: Noise | Table | None
    tissue: Sheet | Segmentation | Tissue | ContactGraph | Table | None
    mechanics: Mechanics | Table | None
    events: Iterable[Event | Table] | None
    update: str | Sequence[Names] | None
    seed: int | None
    max_steps: int | None
    name: str | None
    description: str | None
