"""What comes of checking a formula."""

from __future__ import annotations

import enum
import json
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NoReturn

from ._witness import Witness

if TYPE_CHECKING:
    from ._model import Model


class ThreeValued(enum.Enum):
    def __bool__(self) -> NoReturn:
        # Every member of a plain enumeration is true, so `if verdict:` would pass a false one.
        kind = type(self)
        raise TypeError(f"a {kind.__name__} has three values; compare it, as in `is {next(iter(kind))}`")


class Verdict(ThreeValued):
    """Whether a formula holds in every initial state."""

    TRUE = "true"
    FALSE = "false"
    UNKNOWN = "unknown"


def whole_number(digits: str) -> int:
    # `int` refuses a string of more than 4,300 digits.
    return int(Decimal(digits))


@dataclass(frozen=True)
class Outcome:
    """The result for one formula. `str` gives it as the command prints it."""

    index: int
    text: str
    verdict: Verdict
    engine: str | None
    reason: str | None
    """Why the verdict is unknown."""
    warning: str | None
    """As when every formula is true for want of an initial state."""
    bound: int | None
    valuations: int | None
    """For a formula with group variables: how many make it true."""
    witness: Witness | None = field(repr=False)
    """The witness or the counterexample. It has been replayed."""
    explanation: Witness | None = field(repr=False)
    """For a verdict that no witness shows: paths and strategies that explain it, and are no proof."""
    data: dict[str, Any] = field(repr=False)
    """Its entry in the output of `episat check --json`."""
    _report: str = field(repr=False)

    @classmethod
    def _of(cls, model: Model, entry: str, report: str, warning: str | None) -> Outcome:
        data = json.loads(entry)
        shown = Witness(model, data["witness"]) if "witness" in data else None
        is_explained = shown is not None and shown.is_explanation
        return cls(
            index=data["index"],
            text=data["text"],
            verdict=Verdict(data["verdict"]),
            engine=data.get("engine"),
            reason=data.get("reason"),
            warning=warning,
            bound=data.get("bound"),
            valuations=whole_number(data["valuations"]) if "valuations" in data else None,
            witness=None if is_explained else shown,
            explanation=shown if is_explained else None,
            data=data,
            _report=report,
        )

    @property
    def strategies(self) -> list[dict[str, Any]]:
        """Those that are the reason: of a coalition with `strategy_rows`, of ETLK, or the tables of Strategy Logic."""
        single = [self.data[key] for key in ("strategy", "tables") if key in self.data]
        return [*single, *self.data.get("strategies", [])]

    def __bool__(self) -> NoReturn:
        raise TypeError("an Outcome is neither true nor false; write `outcome.verdict is Verdict.TRUE`")

    def __str__(self) -> str:
        return self._report
