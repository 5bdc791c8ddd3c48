"""Models, and all that can be asked of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import Literal

from . import _native
from ._certificate import Certificate
from ._errors import Diagnostic, InputError
from ._instance import Instance
from ._options import Options, Progress, require_natural
from ._outcome import Outcome, whole_number


def families() -> list[str]:
    """The names that `generate` takes. The suffix `-interleaved` asks for that form of a family that has both."""
    return _native.families()


def generate(family: str, size: int) -> str:
    """The ISPL text of a family's model with so many trains, nodes, cryptographers, and so on."""
    require_natural(size=size)
    return _native.generate(family, size)


class Model:
    """An ISPL model whose names and types have been checked. Make one with `load` or `parse`."""

    def __init__(self, native: _native.Model, name: str = "model.ispl") -> None:
        if not isinstance(native, _native.Model):
            raise TypeError("a model comes from Model.load(path) or Model.parse(text)")
        self._native = native
        self.name = name

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Reads a file. Errors in it raise `InputError`, with their places."""
        return cls(_native.Model.load(path), os.fspath(path))

    @classmethod
    def parse(cls, text: str, name: str = "model.ispl") -> Model:
        """Reads text. Messages call it by `name`."""
        return cls(_native.Model.parse(name, text), name)

    @property
    def source(self) -> str:
        """The text that it was read from."""
        return self._native.source()

    @property
    def formulas(self) -> list[str]:
        """The text of each formula. Elsewhere they are numbered from 1."""
        return self._native.formulas()

    @property
    def warnings(self) -> list[Diagnostic]:
        """What is legal in the text but probably not meant."""
        return [Diagnostic(*fields) for fields in self._native.warnings()]

    def check(
        self,
        formula: int | Iterable[int] | None = None,
        *,
        engine: str = "auto",
        solver: str | None = None,
        max_bound: int | None = None,
        timeout: float | None = None,
        memory_limit: int | None = None,
        cross_check: bool = False,
        strategy_rows: int | None = None,
        progress: Progress | None = None,
    ) -> list[Outcome]:
        """Decides one formula, several, or by default all. Work that serves several is done once.

        `engine`, `solver`, `max_bound` and `cross_check` are the options of `episat check`, which lists the engines.
        `timeout` is in seconds for each formula, and `memory_limit` in bytes for the whole process. Running out of
        either gives `Verdict.UNKNOWN`. `strategy_rows` asks for a coalition's strategy. `progress` is told what the
        work is doing, up to twenty times a second.
        """
        options = Options(engine, solver, max_bound, timeout, memory_limit, cross_check, strategy_rows, progress)
        return [Outcome._of(self, *found) for found in self._native.check(self._numbers(formula), options)]

    def certify(
        self,
        formula: int | Iterable[int] | None = None,
        *,
        engine: str = "auto",
        timeout: float | None = None,
        progress: Progress | None = None,
    ) -> Certificate:
        """Decides the formulas, and makes evidence for their verdicts. Raises `LimitError` if there is none."""
        numbers, options = self._numbers(formula), Options(engine, timeout=timeout, progress=progress)
        if not numbers:
            raise InputError("there is no formula to certify")
        return Certificate(self._native.certify(numbers[0], numbers[1:], options))

    def count(self, *, engine: str = "auto", timeout: float | None = None, progress: Progress | None = None) -> int:
        """The exact number of reachable states. Raises `LimitError` if the time or the memory runs out."""
        return whole_number(self._native.count(Options(engine, timeout=timeout, progress=progress)))

    def emit(
        self,
        formula: int = 1,
        *,
        format: Literal["cnf", "aig", "aag", "qdimacs", "qcir"] = "cnf",
        bound: int | None = None,
    ) -> Instance:
        """Encodes a formula for a solver, in memory. The default bound is 10, and none for AIGER."""
        require_natural(formula=formula, bound=bound)
        return Instance(self._native.emit(formula, format, bound), self)

    def _numbers(self, formula: int | Iterable[int] | None) -> list[int]:
        if formula is None:
            return list(range(1, len(self.formulas) + 1))
        numbers = list(formula) if isinstance(formula, Iterable) and not isinstance(formula, str) else [formula]
        for number in numbers:
            require_natural(formula=number)
        return numbers

    def __reduce__(self) -> tuple[Callable[[str, str], Model], tuple[str, str]]:
        return Model.parse, (self.source, self.name)

    def __repr__(self) -> str:
        return f"<episat.Model {self.name!r}>"
