"""The web app, and its views for use in a Mesa app of your own. It needs the `serve` extra.

`Explorer()` is the whole web app, and also works in Jupyter. The views take a `TissueModel`, and go
in the `components` of a `SolaraViz`.
"""

import warnings

with warnings.catch_warnings():
    # Solara warns about Mesa 3.3's own components, and our users can do nothing about that.
    warnings.filterwarnings("ignore", "(?s).*mesa.*rules of hooks")
    from segpol_abm.app.inspector import CellInspector
    from segpol_abm.app.page import Explorer
    from segpol_abm.app.views import Status, TimeCourse, TissueView
    from segpol_abm.app.widgets import show_plainly

__all__ = ["CellInspector", "Explorer", "Status", "TimeCourse", "TissueView"]

show_plainly(Explorer)
