"""The browser page, and its parts for use in a Mesa app of your own. Needs the `serve` extra.

`Explorer()` is the whole page, and also works in Jupyter. The others take a `TissueModel`, and go
in the `components` of a `SolaraViz`.
"""

import os
import warnings
from contextlib import suppress
from pathlib import Path

# Solara reports to its makers unless told not to. In a notebook it also loads a page of theirs,
# until this file in its own folder says that it has done so once.
os.environ.setdefault("SOLARA_TELEMETRY_MIXPANEL_ENABLE", "False")
with suppress(OSError, RuntimeError):
    _home = Path(os.environ.get("SOLARA_HOME") or Path.home() / ".solara")
    _home.mkdir(exist_ok=True)
    (_home / ".jupyter_checked").touch()

with warnings.catch_warnings():
    # Solara finds fault with Mesa 3.3's own components, which is of no use to our users.
    warnings.filterwarnings("ignore", "(?s).*mesa.*rules of hooks")
    from segpol_abm.app.inspector import CellInspector
    from segpol_abm.app.page import Explorer
    from segpol_abm.app.views import Status, TimeCourse, TissueView

__all__ = ["CellInspector", "Explorer", "Status", "TimeCourse", "TissueView"]
