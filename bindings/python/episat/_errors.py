"""Exceptions, and remarks about places in a model's text."""

from collections.abc import Iterable
from typing import NamedTuple


class Diagnostic(NamedTuple):
    """An error or a warning. Lines and columns count from 1, and columns count characters."""

    message: str
    help: str | None
    line: int
    column: int
    rendered: str
    """With the source line, as the command prints it."""

    def __str__(self) -> str:
        return self.rendered


class Error(Exception):
    """Any failure in episat. `line` and `column` are those of the first of its `diagnostics`, if it has any."""

    def __init__(self, message: str, diagnostics: Iterable[tuple[str, str | None, int, int, str]] = ()) -> None:
        super().__init__(message)
        self.diagnostics = [Diagnostic(*fields) for fields in diagnostics]
        self.line = self.diagnostics[0].line if self.diagnostics else None
        self.column = self.diagnostics[0].column if self.diagnostics else None


class InputError(Error, ValueError):
    """The fault lies in the model, an option, or a file that cannot be read or written."""


class AnswerError(Error):
    """A solver is missing or broke down, or an answer does not stand up to checking."""


class UnsupportedError(Error):
    """The format or the method cannot take this model or formula."""


class LimitError(Error):
    """The time or the memory ran out, in a call that has no unknown verdict to give."""
