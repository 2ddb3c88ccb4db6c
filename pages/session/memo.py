"""Results that are made once, even when several visitors ask at the same moment."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

Result = TypeVar("Result")

_WAIT_SECONDS = 0.5


@dataclass
class _Entry:
    making: threading.Lock = field(default_factory=threading.Lock)
    is_made: bool = False
    result: Any = None


class Memo:
    """Holds at most `capacity` results, and drops the least recently used first."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(
        self,
        key: Hashable,
        make: Callable[[], Result],
        while_waiting: Callable[[], object] = lambda: None,
    ) -> Result:
        """Return the result for `key`, which comes from `make()` the first time.

        While someone else is making it, `while_waiting` is called now and then.
        """
        with self._lock:
            entry = self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            while len(self._entries) > self.capacity:
                self._entries.popitem(last=False)
        # If whoever makes it is stopped, the next in line takes over.
        while not entry.making.acquire(timeout=_WAIT_SECONDS):
            while_waiting()
        try:
            if not entry.is_made:
                entry.result = make()
                entry.is_made = True
        finally:
            entry.making.release()
        return cast("Result", entry.result)

    def has(self, key: Hashable) -> bool:
        with self._lock:
            return key in self._entries and self._entries[key].is_made

    def copy(self) -> "Memo":
        """Return a memo that shares the results so far, but no later ones."""
        duplicate = Memo(self.capacity)
        with self._lock:
            duplicate._entries = self._entries.copy()
        return duplicate
