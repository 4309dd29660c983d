"""The tabs that change the tissue during a run: Perturb, Grow and Rules."""

from typing import Any

import solara
from mesa.visualization.utils import update_counter

from segpol_abm.app.forms import Field, button, heading, note, pairs
from segpol_abm.app.page_model import addresses
from segpol_abm.app.session import Session
from segpol_abm.app.views import conditions_at, network_at
from segpol_abm.base.errors import InputError
from segpol_abm.experiment.choice import Choice
from segpol_abm.experiment.events import Event
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.experiment.overrides import rescaled
from segpol_abm.experiment.sorting import Sort
from segpol_abm.network.expression import Ref, format_rule, written_rule
from segpol_abm.network.signals import Range
from segpol_abm.processes.mechanics.settings import JunctionRule, Mechanics
from segpol_abm.tissue.geometry import LATTICE_AXES, geometry_of

ACTIONS = {
    "Knock out": "knockout",
    "Overexpress": "overexpress",
    "Heat shock": "heat_shock",
    "Release": "release",
}
INSPECT, FLIP, DIVIDE, REMOVE = "Inspect the cell", "Flip the node", "Divide the cells", "Remove the cells"
CLONES = {
    "Paint a knockout clone": "knockout",
    "Paint an overexpressing clone": "overexpress",
    "Release the node": "release",
}
SET = "Set the variable"
TOOLS = [INSPECT, FLIP, *CLONES, DIVIDE, REMOVE]


def node_field(session: Session) -> Field:
    """The node that the buttons, the brush and the rule editor act on."""
    return Field(session, "Node", session.setup.model.shown_nodes[0])


def tool_field(session: Session) -> Field:
    """What a click on the tissue does."""
    return Field(session, "Clicking or dragging will", INSPECT)


def _setting_fields(session: Session) -> tuple[Field, Field]:
    return Field(session, "Variable", session.setup.model._settable[0]), Field(session, "Value", "1")


def _setting(session: Session) -> dict[str, float]:
    """The variable that the button and the brush set, and its new value."""
    variable, value = _setting_fields(session)
    return {variable.value: value.number(float)}


@solara.component
def Perturb(session: Session) -> None:
    """Clamp or heat-shock a node, set a variable, divide all cells, or choose a brush."""
    session.revision.get()
    network, node, tool = session.setup.model, node_field(session), tool_field(session)
    level = Field(session, "Level, or low:high", "1")

    def act(**action: Any) -> Any:
        return lambda: session.do(lambda step: Event(step, **action))

    with solara.Column(gap="10px"):
        node.choice(network.nodes)
        with pairs():
            for label, action in ACTIONS.items():
                button(label, act(**{action: node.value}))
            if node.value in network.levels:
                level.text()
                button("Clamp at level", act(hold={node.value: level.value}))
            button("Divide all cells", act(divide="across"))
            button("Double the rows", act(divide="along"))
        if settable := network._settable:
            variable, value = _setting_fields(session)
            with pairs():
                variable.choice(settable)
                value.text()
            button("Set it in all cells", lambda: session.do(lambda step: Event(step, set=_setting(session))))
        tool.choice([*TOOLS, SET] if settable else TOOLS)
        if tool.value in (FLIP, *CLONES):
            note(f"This acts on {node.value}, the node chosen above, in each cell that you touch.")
        elif tool.value == SET:
            note("This gives the variable the value above, in each cell that you touch.")


def paint(session: Session, cells: list[int]) -> None:
    """Use the chosen tool, with the chosen node, on some cells given by their indices."""
    tool, node, frame = tool_field(session).value, node_field(session).value, session.frame
    if tool == INSPECT and max(cells) < len(frame.tissue):
        session.select(cells[-1])
        return

    def event(step: int) -> Event:
        if max(cells) >= len(frame.tissue):
            raise InputError("the tissue changed while you were dragging; pause, and try again")
        if tool == SET:
            return Event(step, cells=addresses(frame, cells), set=_setting(session))
        effects: dict[str, dict[str, Any]] = {label: {action: node} for label, action in CLONES.items()}
        effects |= {
            # A node with levels goes up by one, and from its maximum back to 0.
            FLIP: {
                "set": {node: (int(frame[node][cells[0]]) + 1) % (frame.network.thresholds.top(node) + 1)}
            },
            DIVIDE: {"divide": True},
            REMOVE: {"remove": True},
        }
        return Event(step, cells=addresses(frame, cells), **effects[tool])

    session.do(event)


@solara.component
def Grow(session: Session) -> None:
    """Switch on a cable, or growth or sorting for some steps."""
    session.revision.get()
    network, tissue = session.setup.model, session.frame.tissue
    axes = [*(geometry_of(tissue).axes or LATTICE_AXES)]
    rate = Field(session, "Probability per step", "0.05")
    axis = Field(session, "Axis", "longest" if "longest" in axes else axes[0], f"{axes}")
    where, growing = Field(session, "Only cells in which"), Field(session, "Steps of growth", "20")
    node = Field(session, "Sort by", next(iter(network.inputs), network.shown_nodes[0]))
    tension, temperature = Field(session, "Tension", "2"), Field(session, "Temperature", "0.5")
    sorting = Field(session, "Steps of sorting", "20")

    def growth(step: int) -> Event:
        cells = Choice(where=where.value.strip() or None, rate=rate.number(float))
        return Event(step, until=_last(step, growing), divide=axis.value, cells=cells)

    def sort(step: int) -> Event:
        how = Sort({node.value: tension.number(float)}, temperature.number(float))
        return Event(step, until=_last(step, sorting), sort=how)

    with solara.Column(gap="10px"):
        if geometry_of(tissue).has_forces:
            _cable(session)
        heading("Cells divide at random")
        with pairs():
            rate.text()
            axis.choice(axes)
            where.text(placeholder=f"a rule, such as {network.shown_nodes[0]}")
            growing.text()
        note("The axis across is anterior-posterior, and along is dorsal-ventral.")
        button("Switch on growth", lambda: session.do(growth))
        heading("Similar cells sort together")
        with pairs():
            node.choice(network.nodes)
            tension.text()
            temperature.text()
            sorting.text()
        button("Switch on sorting", lambda: session.do(sort))
        if geometry_of(tissue).takes_forces:
            note("An image's cells divide only under forces. Switch those on in Set up.")
        if not tissue.is_row and not geometry_of(tissue).keeps_cell_size:
            note("Random divisions are more realistic on polygons. In Set up, choose the lattice vertex.")


def _cable(session: Session) -> None:
    """Set the tension between two kinds of cell. The rules for other junctions stay."""
    first = _first_cable(session.setup)
    one = Field(session, "Between cells in which", format_rule(first.between[0]))
    other = Field(session, "And cells in which", format_rule(first.between[1]))
    tension = Field(session, "Times the resting tension", f"{first.tension:g}")

    def switched_on(step: int) -> Event:
        new = JunctionRule((one.value, other.value), tension.number(float))._resolved(session.setup.model)
        in_force = (conditions_at(session.model, step).mechanics or Mechanics()).junctions
        kept = [each for each in in_force if {*each.between} != {*new.between}]
        return Event(step, mechanics={"junctions": [*kept, new]})

    def switched_off(step: int) -> Event:
        return Event(step, mechanics={"junctions": []})

    heading("A cable pulls along a border")
    with pairs():
        one.text()
        other.text()
        tension.text()
    with pairs():
        button("Switch on the cable", lambda: session.do(switched_on))
        button("Switch off all cables", lambda: session.do(switched_off))


def _first_cable(experiment: Experiment) -> JunctionRule:
    """What the fields begin with: the experiment's own cable, or one between its marker nodes."""
    if experiment.mechanics and experiment.mechanics.junctions:
        return experiment.mechanics.junctions[-1]
    one, *others = (format_rule(Ref(node)) for node in experiment.model.shown_nodes)
    return JunctionRule((one, others[0] if others else f"!{one}"), 2)


def _last(step: int, steps: Field) -> int:
    if steps.number() < 1:
        raise InputError(f"{steps.label} must be 1 or more")
    return step + steps.number() - 1


@solara.component
def Rules(session: Session) -> None:
    """Edit a rule or a range. The fields begin with those in force at the step shown."""
    update_counter.get()
    network = network_at(session.model, session.frame.step)
    node = node_field(session)
    written = written_rule(network.rules[node.value]) if node.value in network.rules else {}
    rules = {
        level: Field(session, f"Rule{level and ' for level '}{level}", text, f"{node.value} {level} {text}")
        for level, text in _by_level(written, network.thresholds.top(node.value)).items()
    }
    ranges = {
        name: Field(session, f"Range of {name}", each.radius, f"range {name} {each.radius}")
        for name in network.signal_nodes
        if isinstance(each := network.range_of(name), Range)
    }

    def new_rule(step: int) -> Event:
        texts = {level: field.value for level, field in rules.items()}
        return Event(step, rules={node.value: texts.get("", texts)})

    def new_ranges(step: int) -> Event:
        signals = {name: rescaled(network.range_of(name), field.number()) for name, field in ranges.items()}
        if changed := {name: each for name, each in signals.items() if each != network.range_of(name)}:
            return Event(step, signals=changed)
        raise InputError("no range has changed; type a new value first")

    with solara.Column(gap="10px"):
        node.choice(network.nodes)
        if rules:
            for field in rules.values():
                field.text()
            note("Use & for and, | for or, ! for not, and near(X) for X in a cell nearby.")
            for name in list(network.variables)[:1]:
                note(f"Compare a variable with a number, as in {name} >= 0.5.")
            button("Use this rule", lambda: session.do(new_rule, [each.key for each in rules.values()]))
        else:
            note("An input has no rule. You can clamp it or flip it.")
        if ranges:
            heading("How many cells a signal travels")
            with pairs():
                for field in ranges.values():
                    field.text()
            button("Use these ranges", lambda: session.do(new_ranges, [each.key for each in ranges.values()]))


def _by_level(written: str | dict[str, str], top: int) -> dict[str, str]:
    """The text of each level's rule. A Boolean node's has no level, and an input has none."""
    if isinstance(written, str):
        return {"": written}
    return {str(level): written.get(str(level), "false") for level in range(1, top + 1)} if written else {}
