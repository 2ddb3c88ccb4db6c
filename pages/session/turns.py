"""Whose work runs when. Twenty jobs at once would all finish last, so they take turns."""

import threading
import time
from bisect import insort
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

UPDATE_SECONDS = 0.4  # How often a visitor hears how their job stands.
_LULL_SECONDS = 0.5
_POLL_SECONDS = 0.05


@dataclass(eq=False)
class _Ticket:
    since: float


class Line:
    """A queue of jobs, in which `places()` of them run at once. The longest wait goes first."""

    def __init__(self, places: Callable[[], int]) -> None:
        self._places = places
        self._tickets: list[_Ticket] = []  # The running jobs, and then the waiting ones.
        self._last_left_at = 0.0
        self._moved = threading.Condition()

    @contextmanager
    def turn(self, waiting: Callable[[int], object], since: float | None = None) -> Iterator[None]:
        """Wait for a place and hold it. Meanwhile `waiting(jobs_ahead)` is called now and then.

        `since` is when its visitor began to wait. A page has several jobs, and would finish last of
        all if each went to the back.
        """
        ticket = _Ticket(time.monotonic() if since is None else since)

        def has_come() -> bool:
            return self._tickets.index(ticket) < self._places()

        with self._moved:
            first_waiting = min(self._places(), len(self._tickets))
            insort(self._tickets, ticket, lo=first_waiting, key=lambda each: each.since)
        try:
            while not self._wait_for(has_come, UPDATE_SECONDS):
                waiting(self._tickets.index(ticket))
            yield
        finally:
            with self._moved:
                self._tickets.remove(ticket)
                self._last_left_at = time.monotonic()
                self._moved.notify_all()

    def __len__(self) -> int:
        return len(self._tickets)

    def give_way(self, most_seconds: float) -> None:
        """Wait for a lull in this line, but no longer than `most_seconds`."""
        deadline = time.monotonic() + most_seconds
        while time.monotonic() < deadline and not self._is_in_a_lull():
            time.sleep(_POLL_SECONDS)

    def _is_in_a_lull(self) -> bool:
        # A page asks for one thing after another, so the line must have been empty for a while.
        return not self._tickets and time.monotonic() >= self._last_left_at + _LULL_SECONDS

    def _wait_for(self, condition: Callable[[], bool], seconds: float) -> bool:
        with self._moved:
            return self._moved.wait_for(condition, seconds)
