"""A cache that holds at most so many bytes."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, Protocol

from netsurv_core import memory

_CHECKED_BYTES = 2**23


class Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


class Cache:
    """Drops the least recently used first. Safe to share between threads."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.nbytes = self._unchecked_bytes = 0
        self._items: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._items:
                return None
            self._items.move_to_end(key)
            return self._items[key][0]

    def put(self, key: Hashable, item: Sized) -> None:
        with self._lock:
            self.nbytes += item.nbytes - self._items.pop(key, (None, 0))[1]
            self._items[key] = (item, item.nbytes)
            self._unchecked_bytes += item.nbytes
            limit_bytes = self.limit_bytes
            # On a crowded server, caches shrink before any work is refused.
            if self._unchecked_bytes > _CHECKED_BYTES and self.nbytes > memory.SMALL_BYTES:
                self._unchecked_bytes = 0
                if memory.spare_bytes() < memory.budget_bytes() / 4:
                    limit_bytes = min(limit_bytes, memory.SMALL_BYTES)
            while self.nbytes > limit_bytes:
                self.nbytes -= self._items.popitem(last=False)[1][1]
