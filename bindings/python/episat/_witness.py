"""Witnesses as plain data, and as pictures."""

from __future__ import annotations

import base64
import json
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    from ._model import Model


@dataclass(frozen=True)
class Link:
    """The state of an earlier path that a path is about. The kinds are those of the stored format."""

    path: int
    state: int
    kind: str
    agents: list[str]


@dataclass(frozen=True)
class WitnessPath:
    shows: str
    link: Link | None
    """Only the first path has none."""
    states: list[dict[str, bool | int | str]]
    """Each maps `Agent.variable` to its value."""
    actions: list[dict[str, str]]
    """Each maps agents to their actions, and leads from the state at its position to the next."""
    loops_to: int | None
    """The position that the last action leads back to, if the path is a lasso."""
    delays: list[str | None]
    """With clocks, for each action: the time that passes in its place, as an exact fraction."""


@dataclass(frozen=True)
class Replay:
    """What the explicit semantics found. It is true if the witness is valid."""

    fault: str | None
    unchecked: list[str]
    """The claims that an explanation ends in."""

    def __bool__(self) -> bool:
        return self.fault is None


def _path(entry: dict[str, Any]) -> WitnessPath:
    link = None
    if stored := entry.get("link"):
        agents = [stored["agent"]] if "agent" in stored else stored.get("agents", [])
        link = Link(stored["path"], stored["state"], stored["kind"], agents)
    return WitnessPath(
        entry["shows"], link, entry["states"], entry["actions"], entry.get("loop"), entry.get("delays", [])
    )


@dataclass(frozen=True, repr=False)
class Witness:
    """A tree of paths that shows a verdict. `str` gives it as the command prints it, and a notebook draws it."""

    model: Model = field(compare=False)
    data: dict[str, Any]
    """In the stored format `episat-witness`."""

    @classmethod
    def load(cls, model: Model, path: str | os.PathLike[str]) -> Witness:
        """Reads a file from `save` or from `--trace`. It is not replayed."""
        return cls(model, json.loads(_native.Witness.load(model._native, path).json()))

    @property
    def paths(self) -> list[WitnessPath]:
        """The first starts in the initial state that this is a witness for."""
        return [_path(entry) for entry in self.data["paths"]]

    @property
    def is_explanation(self) -> bool:
        return "explanation" in self.data

    def replay(self) -> Replay:
        """Checks each step and link, and then the formula."""
        return Replay(*self._resolved().replay())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the JSON. The file appears whole or not at all."""
        self._resolved().save(path)

    def to_svg(self) -> str:
        return self._resolved().svg()

    def to_html(self) -> str:
        """A whole page for stepping through it."""
        return self._resolved().html()

    def _resolved(self) -> _native.Witness:
        return _native.Witness.parse(self.model._native, json.dumps(self.data))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def _repr_html_(self) -> str:
        # As an image, so that its style sheet does not reach the rest of the notebook.
        drawing = base64.b64encode(self.to_svg().encode()).decode()
        return f'<img alt="A witness" src="data:image/svg+xml;base64,{drawing}">'

    def __str__(self) -> str:
        return self._resolved().text()

    def __repr__(self) -> str:
        return f"<episat.Witness with paths of {[len(path.actions) for path in self.paths]} steps>"
