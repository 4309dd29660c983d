"""GINsim's regulatory graphs."""

from segpol_abm.formats.format import Format, on_first_use

FORMAT = Format(
    "GINsim",
    on_first_use(f"{__name__}.reader", "read"),
    sign=r"(?=<)[\s\S]{0,2000}?<gxl\b",
    extensions=(".ginml", ".zginml"),
    members=("regulatoryGraph.ginml", "ginml"),
)
