"""The browser page, and its parts for use in a Mesa app of your own. Needs the `serve` extra.

`Explorer()` is the whole page, and also works in Jupyter. The others take a `TissueModel`, and go
in the `components` of a `SolaraViz`.
"""

import warnings

with warnings.catch_warnings():
    # Solara finds fault with Mesa 3.3's own components, which is of no use to our users.
    warnings.filterwarnings("ignore", "(?s).*mesa.*rules of hooks")
    from segpol_abm.app.inspector import CellInspector
    from segpol_abm.app.page import Explorer
    from segpol_abm.app.views import Status, TimeCourse, TissueView
    from segpol_abm.app.widgets import show_plainly

__all__ = ["CellInspector", "Explorer", "Status", "TimeCourse", "TissueView"]

show_plainly(Explorer)
