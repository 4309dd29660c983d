"""The web app's left column: choosing an experiment, playing it, and the list of actions."""

import solara

from segpol_abm.app.forms import button, heading, note, select
from segpol_abm.app.session import Session
from segpol_abm.app.widgets import Clock, Upload
from segpol_abm.base import checks, limits
from segpol_abm.formats.model_file import bundled_experiments, bundled_models
from segpol_abm.storage.load import load

MILLISECONDS_A_STEP = 250


@solara.component
def Chooser(session: Session) -> None:
    """Pick a bundled experiment, or load a file."""
    session.revision.get()
    names = [*bundled_experiments(), *bundled_models()]
    current = session.setup.name + (", changed" if session.changes else "")

    def choose(name: str) -> None:
        if name != current:
            session.start(lambda: load(checks.choice("experiment", name, names)))

    with solara.Column(gap="10px"):
        select("Experiment", names if current in names else [current, *names], current, choose)
        Upload(most_bytes=limits.UPLOAD_BYTES, event_loaded=lambda file: session.upload(*file))


@solara.component
def Player(session: Session) -> None:
    """Play, pause, step and reset."""
    session.revision.get()
    pause, set_pause = solara.use_state(MILLISECONDS_A_STEP)
    steps, set_steps = solara.use_state(1)
    model = session.model
    with solara.Column(gap="2px"):
        with solara.Row(gap="8px", classes=["segpol-player"]):
            solara.Button("Reset", on_click=session.reset, color="primary")
            solara.Button(
                "❚❚" if session.playing else "▶",
                on_click=lambda: session.play(not session.playing),
                color="primary",
                disabled=not model.running,
            )
            solara.Button(
                "Step", on_click=session.advance, color="primary", disabled=bool(model.recorder.stopped)
            )
        for label, value, on_value, least, most, by in (
            (f"Pause: {pause} ms", pause, set_pause, 0, 1000, 50),
            (f"Steps per frame: {steps}", steps, set_steps, 1, 20, 1),
        ):
            solara.v.Slider(
                label=label,
                v_model=value,
                on_v_model=on_value,
                min=least,
                max=most,
                step=by,
                hide_details=True,
            )
        Clock(session.playing, pause, lambda: session.advance(steps) if session.playing else None)


@solara.component
def ActionList(session: Session) -> None:
    """The user's actions so far, and the Undo button."""
    session.revision.get()
    with solara.Column(gap="6px"):
        heading("Your actions")
        with solara.Column(gap="2px", classes=["segpol-actions"]):
            for action in session.actions:
                solara.Text(f"Step {action.step}: {action.words}")
            if not session.actions:
                note("None yet.")
        button("Undo", session.undo, disabled=not session.can_undo)
