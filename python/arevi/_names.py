"""The user's names for variables and rows, in place of the indices in the library's messages."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from arevi._library import CONSTRAINT, InvalidEntry


class Names:
    def __init__(self, variables: Any, rows: Any) -> None:
        self.variables, self.rows = _as_names(variables, "names"), _as_names(rows, "row_names")

    def require_counts(self, variables: int, rows: int) -> None:
        for names, count, argument, what in (
            (self.variables, variables, "names", "variables"),
            (self.rows, rows, "row_names", "rows of constraints"),
        ):
            if names is not None and len(names) != count:
                raise ValueError(f"{argument} has {len(names)} entries for {count} {what}")

    def of(self, subject: int, index: int) -> str | None:
        names = self.rows if subject == CONSTRAINT else self.variables
        return None if names is None or index >= len(names) else names[index]

    @contextmanager
    def in_errors(self) -> Iterator[None]:
        try:
            yield
        except InvalidEntry as error:
            name = self.of(error.subject, error.index)
            raise ValueError(str(error) if name is None else f"{error.lead} {name}") from None


def _as_names(given: Any, argument: str) -> Sequence[str] | None:
    if isinstance(given, str):
        raise TypeError(f"{argument} must be a list of names, not one string")
    return None if given is None else [str(name) for name in given]
