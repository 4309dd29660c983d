"""Long work, done beside the page. Its thread only fills in a `Job`, which the page polls."""

import threading
from collections.abc import Callable
from typing import Any

from segpol_abm.app.page_model import Action, with_actions
from segpol_abm.base.budget import Interruption, cancelled_by
from segpol_abm.base.errors import INTERRUPTED, InputError, collecting_notices
from segpol_abm.base.progress import Progress
from segpol_abm.experiment.experiment import Experiment


class Job:
    """One question about a set-up and some actions.

    Attributes:
        progress: What is being counted, how many are done, and the total if it is known.
        answer: None until the work is done, or if there is an `error`.
    """

    def __init__(
        self, work: Callable[[Experiment, Progress], Any], setup: Experiment, actions: tuple[Action, ...]
    ) -> None:
        self.actions, self.experiment = actions, with_actions(setup, actions)
        self.progress: tuple[str, int, int | None] | None = None
        self.answer: Any = None
        self.error = self.notice = ""
        self.is_done, self._cancelled = False, threading.Event()
        threading.Thread(target=self._run, args=[work], daemon=True).start()

    @property
    def is_cancelled(self) -> bool:
        """Whether it was asked to stop."""
        return self._cancelled.is_set()

    def cancel(self) -> None:
        """Stop as Ctrl-C would, keeping what is finished."""
        self._cancelled.set()

    def _run(self, work: Callable[[Experiment, Progress], Any]) -> None:
        try:
            with cancelled_by(self._cancelled), collecting_notices() as notices:
                self.answer = work(self.experiment, lambda *told: setattr(self, "progress", told))
            self.notice = "; ".join(dict.fromkeys(each for each in notices if each != INTERRUPTED))
        except InputError as error:
            self.error = on_page(error)
        except (Interruption, OSError, MemoryError) as error:
            self.error = str(error) or "out of memory"
        except Exception as error:
            self.error = f"this failed through a fault in segpol: {error!r}"
            raise
        finally:
            self.is_done = True


def on_page(error: InputError) -> str:
    """An error without its path through an experiment, unless that is in a file of the user's."""
    if not error.file:
        error.keys = tuple(key for key in error.keys[-1:] if isinstance(key, str))
    return str(error)
