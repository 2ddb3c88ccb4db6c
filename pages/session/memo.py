"""Results that are made once, even when several visitors ask at the same moment."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

Result = TypeVar("Result")


class Memo:
    """Drops the least recently used first."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._places: OrderedDict[Hashable, tuple[threading.Lock, list[Any]]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Result]) -> Result:
        with self._lock:
            making, made = self._places.setdefault(key, (threading.Lock(), []))
            self._places.move_to_end(key)
            while len(self._places) > self.most:
                self._places.popitem(last=False)
        # If whoever makes it is stopped, the next in line takes over.
        with making:
            if not made:
                made.append(make())
        return cast("Result", made[0])

    def copy(self) -> "Memo":
        other = Memo(self.most)
        with self._lock:
            other._places = self._places.copy()
        return other
