"""Evidence for verdicts, and its check."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._options import Options, Progress
from ._outcome import ThreeValued, Verdict

if TYPE_CHECKING:
    from ._model import Model


class Validity(ThreeValued):
    """Whether a certificate proves a verdict. An invalid one says nothing about the formula."""

    VALID = "valid"
    INVALID = "invalid"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Verification:
    """What the check found for one formula. It is true if the verdict is proved."""

    formula: int
    text: str
    verdict: Verdict
    """As the certificate states it."""
    validity: Validity
    reason: str | None
    obligations: int
    """How many were found unsatisfiable."""

    def __bool__(self) -> bool:
        return self.validity is Validity.VALID


class Certificate:
    """Evidence that any SAT solver can check. Make one with `Model.certify`, `load` or `parse`."""

    def __init__(self, native: _native.Certificate) -> None:
        self._native = native

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Certificate:
        return cls(_native.Certificate.load(path))

    @classmethod
    def parse(cls, json: str) -> Certificate:
        return cls(_native.Certificate.parse(json))

    def to_json(self) -> str:
        return self._native.json()

    def save(self, path: str | os.PathLike[str]) -> None:
        """The file appears whole or not at all."""
        self._native.save(path)

    def verify(
        self, model: Model, *, solver: str | None = None, timeout: float | None = None, progress: Progress | None = None
    ) -> list[Verification]:
        """Checks each verdict against the model's meaning, with no engine."""
        found = self._native.verify(model._native, Options(solver=solver, timeout=timeout, progress=progress))
        return [
            Verification(formula, text, Verdict(verdict), Validity(validity), reason, obligations)
            for formula, text, verdict, validity, reason, obligations in found
        ]

    def __reduce__(self) -> tuple[Callable[[str], Certificate], tuple[str]]:
        return Certificate.parse, (self.to_json(),)
