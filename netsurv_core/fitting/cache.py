"""A cache that holds at most so many bytes."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, NamedTuple, Protocol

from netsurv_core import memory

# Asking the system about memory takes time, so it is done only after this much has been added.
_BYTES_BETWEEN_CHECKS = 2**23
_CROWDED_SHARE = 0.25  # The server is crowded when less than this share of its budget is spare.


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


class _Entry(NamedTuple):
    item: Any
    nbytes: int  # When it was put in.


class Cache:
    """Items by key, of which the least recently used go first. Safe to share between threads."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.nbytes = 0
        self._unchecked_bytes = 0
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """Return the item with this key, or None."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key].item

    def put(self, key: Hashable, item: Sized) -> None:
        """Add or replace an item, and drop as many of the oldest as the limit requires."""
        entry = _Entry(item, item.nbytes)
        with self._lock:
            if replaced := self._entries.pop(key, None):
                self.nbytes -= replaced.nbytes
            self._entries[key] = entry
            self.nbytes += entry.nbytes
            self._unchecked_bytes += entry.nbytes
            limit_bytes = self._present_limit_bytes()
            while self.nbytes > limit_bytes:
                _, oldest = self._entries.popitem(last=False)
                self.nbytes -= oldest.nbytes

    def _present_limit_bytes(self) -> int:
        """Return the limit, lowered on a crowded server so that caches shrink before work fails."""
        if self._unchecked_bytes > _BYTES_BETWEEN_CHECKS and self.nbytes > memory.SMALL_BYTES:
            self._unchecked_bytes = 0
            if memory.spare_bytes() < _CROWDED_SHARE * memory.budget_bytes():
                return min(self.limit_bytes, memory.SMALL_BYTES)
        return self.limit_bytes
