"""oxidd's node stores, sized for the job."""

import os
from collections.abc import Iterator
from typing import Generic, TypeVar

from oxidd.bcdd import BCDDManager
from oxidd.zbdd import ZBDDManager

from fmea.reliability.limits import Limits

# Each manager starts a thread, for which oxidd otherwise reserves a stack of 1 GiB.
os.environ.setdefault("OXIDD_STACK_SIZE", str(8 * 2**20))

_Manager = TypeVar("_Manager", BCDDManager, ZBDDManager)

SMALL = 2**15
_STEPS = (SMALL, 2**20, 2**22)
# With a cache much smaller than the diagram, oxidd repeats work without end and without
# making nodes, so the cap on nodes never stops it.
_LARGEST_CACHE = 2**24


def capacities(limits: Limits, at_least: int = 0) -> Iterator[int]:
    """Growing caps on nodes. A large manager is slow to set up, and slow to fill in vain."""
    yield from (step for step in _STEPS if at_least <= step < limits.nodes)
    yield limits.nodes


class Managers(Generic[_Manager]):
    """Hands out managers of one kind. The many small modules of a tree share one."""

    def __init__(self, kind: type[_Manager]) -> None:
        self._kind: type[_Manager] = kind
        self._small: _Manager | None = None

    def get(self, capacity: int, variables: int) -> _Manager:
        if capacity != SMALL:
            manager = self._new(capacity)
        else:
            if self._small is None or self._small.num_inner_nodes() > SMALL // 2:
                self._small = self._new(SMALL)
            manager = self._small
        if variables > manager.num_vars():
            manager.add_vars(variables - manager.num_vars())
        return manager

    def _new(self, capacity: int) -> _Manager:
        return self._kind(capacity, min(max(capacity, SMALL), _LARGEST_CACHE), 1)
