"""Why a node is as it is, in a plain sentence."""

from segpol_abm.analysis.reasons import UNCHANGED, Fact, Reasons
from segpol_abm.base.formatting import listed
from segpol_abm.states.link import in_words

MOST_CLAUSES, MOST_CELLS = 6, 4


def sentence(reasons: Reasons, fact: Fact) -> str:
    """Such as "en is on because WG was on in cell 4 and SLP was off." """
    reason = reasons.of(fact)
    opening = f"{fact.node} is {in_words(reason.value)}"
    if reason.text == UNCHANGED:
        return f"{opening}, and has not changed since step {reason.causes[0].step}."
    if not reason.follows_rule:
        return f"{opening}: {reason.text}."
    if reason.target is not None and reason.target != reason.value:
        opening += f" and its rule aims at level {reason.target},"
    causes = [each for each in reason.causes if each[:2] != fact[:2] or reason.target is None]
    if not causes:
        return f"{opening} whatever the other nodes are."
    cells: dict[tuple[str, str, bool], list[str]] = {}
    for cause in causes:
        verb = "is" if cause.step == fact.step and cause.turn is None else "was"
        when = f" at step {cause.step}" if cause.step < fact.step - 1 else ""
        is_here = reasons.cell_id(cause) == reasons.cell_id(fact)
        clause = f"{cause.node} {verb} {in_words(reasons.value(cause))}"
        cells.setdefault((clause, when, is_here), []).append(reasons.cell_name(cause))
    clauses = [
        clause + ("" if is_here else _in_cells(names)) + when
        for (clause, when, is_here), names in cells.items()
    ]
    return f"{opening} because {listed(clauses, MOST_CLAUSES)}."


def _in_cells(names: list[str]) -> str:
    # A sheet's cells are named "row,column", which a list's own commas would garble.
    names = [f"({name})" if "," in name else name for name in dict.fromkeys(names)]
    return f" in {'cells' if names[1:] else 'cell'} {listed(names, MOST_CELLS)}"
