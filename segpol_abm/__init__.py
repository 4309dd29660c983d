"""Boolean gene networks in tissues: Mesa agents, compiled ensembles and exact analysis.

>>> import segpol_abm as sp
>>> sp.run().summary
'wild type, steady after 6 steps'
>>> sp.run(knockout="hh").name
'no segmentation'
"""

from importlib import import_module
from typing import Any

# Names are imported on first use, so that `segpol --help` loads neither Mesa nor Matplotlib.
_NAMES_IN_MODULE = {
    "base.errors": "InputError Notice",
    "base.progress": "ProgressBar",
    "network.network": "Network",
    "network.signals": "Range Signalling",
    "tissue.lattice": "Sheet",
    "tissue.clones": "Disc Rate Rectangle Share",
    "experiment.events": "Event",
    "experiment.experiment": "Experiment",
    "experiment.start": "Jagged Noise",
    "files.sources": "load",
    "readers.model_file": "load_model",
    "simulation.agents": "Cell",
    "simulation.model": "TissueModel",
    "ensembles.running": "run",
    "results.result": "Result load_result",
    "states.attractor": "Attractor",
    "ensembles.sampling": "Sample sample",
    "ensembles.screening": "Screen screen",
    "analysis.attractors": "Attractors attractors count_steady_states",
    "analysis.basins": "Basins basins",
    "analysis.prepatterns": "minimal_prepatterns",
    "analysis.interventions": "minimal_interventions",
    "analysis.causes": "why",
    "analysis.graphs": "graphs",
    "files.export": "convert",
    "report.report": "reproduce",
}
_MODULE_OF_NAME = {name: module for module, names in _NAMES_IN_MODULE.items() for name in names.split()}

__all__ = sorted(_MODULE_OF_NAME)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF_NAME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
