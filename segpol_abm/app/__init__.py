"""The browser page, and its parts for use in a Mesa app of your own. Needs the `serve` extra.

`Explorer()` is the whole page, and also works in Jupyter. The others take a `TissueModel`, and go
in the `components` of a `SolaraViz`.
"""

import warnings

import solara.checks

with warnings.catch_warnings():
    # Solara finds fault with Mesa 3.3's own components, which is of no use to our users.
    warnings.filterwarnings("ignore", "(?s).*mesa.*rules of hooks")
    from segpol_abm.app.page import Explorer
    from segpol_abm.app.views import CellInspector, Status, TimeCourse, TissueView

__all__ = ["CellInspector", "Explorer", "Status", "TimeCourse", "TissueView"]

# On its first use in a notebook Solara reports to its makers, and it has no setting to stop that.
solara.checks.should_perform_jupyter_check = lambda: False
