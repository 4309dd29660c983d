"""Taking the work away from the page."""

import io
from typing import Any

import solara

from segpol_abm.app.forms import button, note
from segpol_abm.app.session import Session
from segpol_abm.files.output import spreadsheet_safe
from segpol_abm.files.toml_writer import experiment_text
from segpol_abm.plots.output import DOTS_PER_INCH, image_bytes


def csv_download(label: str, name: str, make_table: Any) -> None:
    """A button that gives a table."""

    def data() -> bytes:
        spreadsheet_safe(make_table()).to_csv(buffer := io.BytesIO(), index=False)
        return buffer.getvalue()

    with solara.FileDownload(data, name):
        button(label)


@solara.component
def Downloads(session: Session) -> None:
    """The figure, the data, and the experiment with everything done on the page."""
    with solara.Column(gap="10px"):
        with solara.FileDownload(lambda: image_bytes(session.result().plot(), DOTS_PER_INCH), "pattern.png"):
            button("Figure")
        csv_download("Data", "history.csv", lambda: session.result().table())
        with solara.FileDownload(lambda: experiment_text(session.experiment()).encode(), "experiment.toml"):
            button("Experiment file")
        note("The experiment file holds all that was done here. To repeat it: segpol run experiment.toml")
