"""MaBoSS's pair of files, .bnd and .cfg."""

from segpol_abm.formats.format import ANY_LINES, Feature, Format, Writer, on_first_use

FORMAT = Format(
    "MaBoSS",
    on_first_use(f"{__name__}.reader", "read"),
    sign=r"(\w+\s*:[^{}]*?\b)?(?i:node)\s+\w+\s*\{",
    extensions=(".bnd",),
    # The short forms, `A : rule` and `A, rule`, look like a list of rules and like BoolNet.
    shared_sign=r"\w+\s*(,|:(?!=))",
    sign_with_cfg=r"\w+\s*:(?!=)",
    writer=Writer(
        on_first_use(f"{__name__}.writer", "write"),
        (".bnd",),
        rare_extensions=(".cfg",),
        holds=Feature.INITIAL_STATE | Feature.PROBABILITIES | Feature.RATES,
        is_synchronous=False,
    ),
)
CFG_FORMAT = Format(
    "MaBoSS configuration",
    on_first_use(f"{__name__}.reader", "read_configuration"),
    sign=rf"{ANY_LINES}(\$\w+|[\w\[\], ]+\.istate|max_time) *=.*;",
    extensions=(".cfg",),
)
