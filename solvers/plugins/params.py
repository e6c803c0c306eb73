"""Handing parameters to a user's code, so that a misspelt one never passes unseen."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from cyclefront.model.errors import ParamError


class Params(dict[str, Any]):
    """`Request.params` as the solver sees it. It notes which keys have reached the solver."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        super().__init__(given)
        self.unused = list(given)
        self.offered: list[str] = []
        self.was_read = False

    def keywords(self, parameters: Iterable[inspect.Parameter]) -> dict[str, Any]:
        """Those that a function with these parameters takes by keyword."""
        taken: dict[str, Any] = {}
        for parameter in parameters:
            if parameter.kind is parameter.VAR_KEYWORD:
                taken |= {key: dict.__getitem__(self, key) for key in self.unused}
            elif parameter.kind is not parameter.VAR_POSITIONAL:
                self.offered.append(parameter.name)
                if parameter.name in self:
                    taken[parameter.name] = dict.__getitem__(self, parameter.name)
        self.unused = [key for key in self.unused if key not in taken]
        return taken

    def refuse_unused(self) -> None:
        if self.unused:
            key = self.unused[0]
            close = difflib.get_close_matches(key, self.offered, n=1)
            guess = f" (did you mean {close[0]}?)" if close else ""
            known = ", ".join(dict.fromkeys(self.offered)) or "none"
            raise ParamError(f"the solver has no parameter {key!r}{guess}; it takes {known}")

    def _read(self, keys: Iterable[object]) -> None:
        self.was_read = True
        self.unused = [key for key in self.unused if key not in keys]

    def __getitem__(self, key: str) -> Any:
        self._read([key])
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self._read([key])
        return super().get(key, default)

    def pop(self, key: str, *default: Any) -> Any:
        self._read([key])
        return super().pop(key, *default)

    def __iter__(self) -> Iterator[str]:
        self._read(self.unused)
        return super().__iter__()

    def items(self) -> Any:
        self._read(self.unused)
        return super().items()

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)
