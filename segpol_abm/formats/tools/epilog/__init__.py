"""EpiLog's projects."""

from segpol_abm.formats.format import Format, on_first_use

CONFIG = "config.txt"
FORMAT = Format(
    "EpiLog",
    on_first_use(f"{__name__}.project", "refuse_as_model"),
    members=(CONFIG,),
    read_experiment=on_first_use(f"{__name__}.project", "read_project"),
)
