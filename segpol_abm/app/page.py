"""The whole page: Mesa's SolaraViz plays the model, and our views and controls stand beside it."""

from collections.abc import Callable
from pathlib import Path

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from solara.components.applayout import sidebar_portal

from segpol_abm.app import panels
from segpol_abm.app.session import Session
from segpol_abm.app.views import CellInspector, Status, TimeCourse, TissueView
from segpol_abm.app.widgets import Afresh
from segpol_abm.experiment.experiment import Experiment
from segpol_abm.files.sources import Source, load
from segpol_abm.plots.colours import PALETTE

STYLE = Path(__file__).with_name("page.css").read_text("utf-8")
MILLISECONDS_A_STEP = 251
TABS = ("Perturb", "Set up", "Download")
HINT = "Try this: press ▶ and watch it settle. Then knock out a node, or click a cell to ask why."


@solara.component
def Explorer(source: Source = None) -> None:
    """The page that `segpol serve` shows. Each use of it has a model of its own."""
    session = solara.use_memo(lambda: Session(load(source)), [])
    setup = session.setup.value
    with solara.Row(gap="16px", classes=["segpol-page"]):
        with solara.Column(gap="8px", classes=["segpol-left"]):
            panels.Chooser(session)
            Afresh(session.restarts.value, lambda: Controls(session, setup))
            solara.Style(STYLE)
        Afresh(id(setup.model), lambda: Workbench(session))


@solara.component
def Controls(session: Session, setup: Experiment) -> None:
    """SolaraViz, with its sidebar drawn in place, since notebooks and narrow windows would fold it away.

    It gets no components: it would put them in tiles that a painting stroke drags about.
    """
    sidebar = sidebar_portal.use_portal()
    controls = SolaraViz(
        session.model,
        components=[],
        model_params={"source": setup},
        name="segpol: Boolean gene networks in tissues",
        play_interval=MILLISECONDS_A_STEP,
    )
    solara.Div(children=[solara.Div(children=[controls], style="display: none"), *sidebar])


@solara.component
def Workbench(session: Session) -> None:
    """The tissue on the left, and what can be done to it on the right."""
    network = session.setup.value.model
    shown, set_shown = solara.use_state(list(network.shown_nodes[: len(PALETTE)]))
    node, set_node = solara.use_state(network.shown_nodes[0])
    tool, set_tool = solara.use_state(panels.INSPECT)
    tab, set_tab = solara.use_state(0)

    def on_paint(cells: list[int], row: str | None) -> None:
        panels.paint(session, tool, cells, row or node)
        set_tab(0)

    with solara.Row(gap="20px", classes=["segpol-workbench"]):
        with solara.Column(gap="6px", classes=["segpol-main"]):
            solara.Text(HINT, classes=["segpol-hint"])
            Stage(session, tuple(shown), on_paint)
        with solara.Column(gap="12px", classes=["segpol-side"]):
            with solara.v.Tabs(v_model=tab, on_v_model=set_tab, grow=True, height=36):
                for name in TABS:
                    solara.v.Tab(children=[name])
            if session.error.value:
                solara.Error(session.error.value, dense=True, classes=["segpol-error"])
            elif session.notice.value:
                solara.Info(session.notice.value, dense=True)
            if TABS[tab] == "Download":
                panels.Downloads(session)
            elif TABS[tab] == "Set up":
                Afresh(id(session.setup.value), lambda: panels.Setup(session))
                solara.v.Select(
                    label="Genes in colour",
                    items=list(network.nodes),
                    v_model=shown,
                    on_v_model=lambda names: set_shown(names[-len(PALETTE) :]),
                    multiple=True,
                    dense=True,
                    outlined=True,
                    hide_details=True,
                )
            else:
                panels.Actions(session, node, set_node, tool, set_tool)
                Inspection(session)


@solara.component
def Stage(
    session: Session, shown: tuple[str, ...], on_paint: Callable[[list[int], str | None], None]
) -> None:
    """All that changes from step to step."""
    update_counter.get()
    model, step = session.model.value, session.step_shown
    # A new model arrives one render before its own choice of nodes does.
    nodes = tuple(node for node in shown if node in model.network.nodes)
    with solara.Column(gap="6px"):
        Status(model, step)
        solara.Text(
            f"{model.plan.experiment.description or model.plan.experiment.name}; {model.tissue.describe()}",
            classes=["segpol-about"],
        )
        TissueView(
            model, nodes, step, session.selected.value, on_paint, height=280 if model.tissue.is_row else 410
        )
        solara.v.Slider(
            label="Drag back through the steps",
            v_model=model.now if step is None else step,
            on_v_model=session.look_at,
            max=max(model.now, 1),
            disabled=not model.now,
            dense=True,
            hide_details=True,
            class_="segpol-steps",
        )
        TimeCourse(model, nodes, step, height=110)


@solara.component
def Inspection(session: Session) -> None:
    """The selected cell, if there is one."""
    update_counter.get()
    if session.selected.value is None:
        solara.Text("Click a cell to see its nodes, and why each is on or off.", classes=["segpol-about"])
    else:
        CellInspector(session.model.value, session.selected.value, session.step_shown)
