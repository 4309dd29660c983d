"""Events that users put on Mesa's own schedule, which it has from version 3.5 on."""

import math
from typing import Any

from mesa import Model


def scheduled_times(model: Model) -> list[float]:
    """When each waiting event is due, but for the model's own next step."""
    if not hasattr(model, "_default_schedule"):
        return []
    next_step = model._default_schedule._current_event
    return [each.time for each in model._event_list._events if not (each.CANCELED or each is next_step)]


class ScheduledModel(Model):
    """A model that is told when such events are added, and when some have run.

    Attributes:
        _is_in_schedule: Whether Mesa is going through a schedule with such events on it.
    """

    _is_in_schedule = False

    def _before_time_moves(self) -> None:
        """Mesa moves its clock before it calls `step`, so this is the last look at the present."""

    def _wait_for_schedule(self) -> None:
        """An event is waiting."""

    def _follow_schedule(self) -> None:
        """Some events have run."""

    def _has_event_now(self) -> bool:
        """Whether an event is due at the very time of the step that is under way."""
        return self._is_in_schedule and self.time in scheduled_times(self)

    def _wrapped_step(self, *args: Any, **kwargs: Any) -> None:
        self._before_time_moves()
        super()._wrapped_step(*args, **kwargs)

    def _advance_time(self, until: float) -> None:
        # A step at a time, so that what an event does is recorded with the step at which it is due.
        while True:
            self._before_time_moves()
            stop, due = min(until, math.floor(self.time) + 1.0), scheduled_times(self)
            self._is_in_schedule = bool(due)
            try:
                super()._advance_time(stop)
                if due and min(due) <= stop:
                    self._follow_schedule()
                    self._before_time_moves()
            finally:
                self._is_in_schedule = False
            if stop == until:
                return

    if hasattr(Model, "schedule_event"):

        def schedule_event(self, *args: Any, **kwargs: Any) -> Any:
            """As in Mesa. The run is not called steady while the event waits."""
            event = super().schedule_event(*args, **kwargs)
            self._wait_for_schedule()
            return event

        def schedule_recurring(self, *args: Any, **kwargs: Any) -> Any:
            """As in Mesa. The run is not called steady while the event recurs."""
            generator = super().schedule_recurring(*args, **kwargs)
            self._wait_for_schedule()
            return generator
