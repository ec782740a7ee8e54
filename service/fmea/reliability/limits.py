"""How much work one analysis may do."""

from collections.abc import Callable
from dataclasses import dataclass

from fmea.errors import LimitError

DEFAULT_NODES = 2**24


@dataclass(frozen=True)
class Limits:
    nodes: int = DEFAULT_NODES
    """The most decision-diagram nodes held at once."""
    seconds: float | None = None
    """The time limit, for messages. The library reads no clock: `out_of_time` does."""
    out_of_time: Callable[[], bool] = lambda: False
    """Asked between steps, so that figures already found can still be returned."""

    def check_time(self) -> None:
        if self.out_of_time():
            limit = "" if self.seconds is None else f" of {self.seconds:g} s"
            raise LimitError(f"the work does not fit in the time limit{limit}")

    def past_nodes(self) -> LimitError:
        return LimitError(f"the decision diagram is past the limit of {self.nodes:,} nodes")


DEFAULT_LIMITS = Limits()
