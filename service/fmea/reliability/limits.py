"""How much work one analysis may do."""

from collections.abc import Callable
from dataclasses import dataclass

from fmea.errors import LimitError

DEFAULT_NODES = 2**24


@dataclass(frozen=True)
class Limits:
    nodes: int = DEFAULT_NODES
    """The most decision-diagram nodes held at once."""
    out_of_time: Callable[[], bool] = lambda: False
    """Asked between steps, so that figures already found can still be returned."""

    def check_time(self) -> None:
        if self.out_of_time():
            raise LimitError("the work is past the time limit")

    def past_nodes(self) -> LimitError:
        return LimitError(f"the decision diagram is past the limit of {self.nodes:,} nodes")


DEFAULT_LIMITS = Limits()
