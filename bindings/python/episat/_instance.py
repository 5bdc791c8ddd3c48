"""A formula as a file for a solver, and what the solver's answer means."""

from __future__ import annotations

import json
import operator
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._errors import UnsupportedError
from ._options import Options, Progress
from ._outcome import ThreeValued, Verdict
from ._witness import Witness

if TYPE_CHECKING:
    from ._model import Model


class Answer(ThreeValued):
    """What a solver said: satisfiable, unsafe or true; the opposite; or nothing."""

    YES = "yes"
    NO = "no"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Decoded:
    answer: Answer
    verdict: Verdict
    """As far as this one answer settles the formula. No witness within a bound settles nothing."""
    meaning: str
    witness: Witness | None
    """It has been replayed."""


class Instance:
    """An encoded formula with its map. Make one with `Model.emit` or `open`."""

    def __init__(self, native: _native.Instance, model: Model) -> None:
        self._native = native
        self.model = model

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Instance:
        """Opens a file that `save` or `episat emit` wrote. Its map holds the model."""
        from ._model import Model

        native = _native.Instance.open(path)
        return cls(native, Model(native.model(), os.fspath(path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file, and its map beside it. Neither appears unless both can."""
        self._native.save(path)

    def __bytes__(self) -> bytes:
        return self._native.contents()

    def clauses(self) -> list[list[int]]:
        """Those of a CNF, as PySAT takes them."""
        lines = [line for line in bytes(self).splitlines() if line and not line.startswith(b"c")]
        if not lines[0].startswith(b"p cnf") or any(line.startswith((b"a", b"e")) for line in lines[1:2]):
            raise UnsupportedError("only the format cnf is a list of clauses")
        return [list(map(int, line.split()[:-1])) for line in lines[1:]]

    def solve(
        self, solver: str | None = None, *, timeout: float | None = None, progress: Progress | None = None
    ) -> Decoded:
        """Runs a solver. By default the embedded CaDiCaL gets a CNF, ABC gets AIGER, and DepQBF gets QDIMACS."""
        return self._decoded(*self._native.solve(Options(solver=solver, timeout=timeout, progress=progress)))

    def decode(self, answer: str | Iterable[int] | None) -> Decoded:
        """Takes what a solver printed, or what PySAT's `get_model` gives: the literals, or `None` for unsatisfiable.

        An assignment that is wrong, or belongs to another instance, raises `AnswerError`.
        """
        if answer is None:
            answer = "s UNSATISFIABLE\n"
        elif isinstance(answer, bytes):
            answer = answer.decode(errors="replace")
        elif not isinstance(answer, str):
            answer = f"s SATISFIABLE\nv {' '.join(str(operator.index(literal)) for literal in answer)} 0\n"
        return self._decoded(*self._native.decode(answer))

    def _decoded(self, answer: str, verdict: str, meaning: str, witness: str | None) -> Decoded:
        return Decoded(
            Answer(answer), Verdict(verdict), meaning, Witness(self.model, json.loads(witness)) if witness else None
        )
