"""SBML-qual, the standard for exchanging logical models."""

from segpol_abm.formats.format import Feature, Format, Writer, on_first_use

EXTENSIONS = (".sbml", ".xml")
FORMAT = Format(
    "SBML-qual",
    on_first_use(f"{__name__}.reader", "read"),
    sign="<",
    extensions=EXTENSIONS,
    writer=Writer(
        on_first_use(f"{__name__}.writer", "write"), EXTENSIONS, holds=Feature.LEVELS | Feature.INITIAL_STATE
    ),
)
