"""The settings that go to the native module."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from types import UnionType

from ._errors import InputError

Progress = Callable[[str], object]


def require_natural(**numbers: int | None) -> None:
    for name, number in numbers.items():
        if number is not None and not isinstance(number, Integral):
            raise TypeError(f"{name} is a whole number, not {number!r}")
        if number is not None and not 0 <= number <= sys.maxsize:
            raise InputError(f"{name} cannot be {number}")


@dataclass(frozen=True)
class Options:
    engine: str = "auto"
    solver: str | None = None
    max_bound: int | None = None
    timeout: float | None = None
    memory_limit: int | None = None
    cross_check: bool = False
    strategy_rows: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        require_natural(max_bound=self.max_bound, memory_limit=self.memory_limit, strategy_rows=self.strategy_rows)
        kinds: dict[str, type | UnionType] = {
            "engine": str,
            "solver": str | None,
            "timeout": Real | None,
            "cross_check": bool,
        }
        for name, kind in kinds.items():
            if not isinstance(getattr(self, name), kind):
                raise TypeError(f"{name} cannot be {getattr(self, name)!r}")
        if self.progress is not None and not callable(self.progress):
            raise TypeError("progress is a function that takes a line of text, such as print")
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"timeout cannot be {self.timeout}")
