"""Whose work runs when. Twenty jobs at once would all finish last, so they take turns."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOOK_SECONDS = 0.4
_LULL_SECONDS = 0.5


class Line:
    """First come, first served."""

    def __init__(self, places: Callable[[], int]) -> None:
        self._places = places
        self._tickets: list[object] = []
        self._left = 0.0
        self._moved = threading.Condition()

    @contextmanager
    def turn(self, waiting: Callable[[int], object]) -> Iterator[None]:
        """`waiting(ahead)` is called every so often until the turn comes."""
        ticket = object()

        def has_come() -> bool:
            return self._tickets.index(ticket) < self._places()

        with self._moved:
            self._tickets.append(ticket)
        try:
            while not self._wait_for(has_come, LOOK_SECONDS):
                waiting(self._tickets.index(ticket))
            yield
        finally:
            with self._moved:
                self._tickets.remove(ticket)
                self._left = time.monotonic()
                self._moved.notify_all()

    def __len__(self) -> int:
        return len(self._tickets)

    def give_way(self, most_seconds: float) -> None:
        """Wait for a lull. A page asks for one thing after another, so an empty line is not one."""
        deadline = time.monotonic() + most_seconds
        while (now := time.monotonic()) < deadline and (
            self._tickets or now < self._left + _LULL_SECONDS
        ):
            time.sleep(0.05)

    def _wait_for(self, condition: Callable[[], bool], seconds: float) -> bool:
        with self._moved:
            return self._moved.wait_for(condition, seconds)
