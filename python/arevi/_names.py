"""The user's names for variables and rows, in place of the indices in the library's messages."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from arevi._library import InvalidEntry
from arevi._sets import Product

_FACTOR = re.compile(r"in factor (\d+) of the product")
_INDICES = re.compile(
    r"(?:(constraint|row|variable)s? of )?ind(?:ex|ices) (\d+(?:, \d+)*)(?: \(counted from 0\))?"
)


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

    def put_into(self, message: str, domain: object = None) -> str:
        variables = self.variables
        for factor in map(int, _FACTOR.findall(message)):
            if variables is not None and isinstance(domain, Product):
                variables = [variables[i] for i in domain._variables(factor, len(variables))]
                domain = domain.factors[factor][1]

        def named(found: re.Match[str]) -> str:
            kind, indices = found[1], [int(index) for index in found[2].split(", ")]
            names = self.rows if kind == "constraint" else variables
            if names is None or max(indices) >= len(names):
                return found[0]
            lead = "" if kind is None else "row of " if kind == "row" else f"{kind} "
            return lead + ", ".join(names[i] for i in indices)

        if variables is not None:
            message = message.replace(" (counted from 0):", ":")
        return _INDICES.sub(named, message)

    @contextmanager
    def in_errors(self, domain: object = None) -> Iterator[None]:
        try:
            yield
        except InvalidEntry as error:
            raise ValueError(self.put_into(str(error), domain)) from None


def _as_names(given: Any, argument: str) -> Sequence[str] | None:
    if isinstance(given, str):
        raise TypeError(f"{argument} must be a list of names, not one string")
    return None if given is None else [str(name) for name in given]
