"""Sending a user's code to a new interpreter, with what a fork would have carried along."""

from __future__ import annotations

import importlib
import io
import pickle
import sys
from collections.abc import Iterable
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle  # type: ignore[import-untyped]

from cyclefront.solvers.runtime.forking import pool_recipe
from cyclefront.solvers.runtime.modules import is_users


def dumps(value: object, modules: Iterable[str] = ()) -> bytes:
    """Pickle closures and a notebook's functions too. A pool arrives as a new one like it.

    A module is imported again there, so the present globals of `modules`, and of the user's own
    modules that the value reaches, travel along. Those that cannot be pickled stay as imported.
    """
    reached = [name for name in modules if name in sys.modules and name != "__main__"]
    data = _dumps(value, reached)
    settings = []
    for module in reached:
        for name, each in list(vars(sys.modules[module]).items()):
            if not name.startswith("__"):
                with suppress(Exception):
                    settings.append((module, name, _dumps(each, reached)))
    return pickle.dumps(_Parcel(data, settings))


class _Parcel:
    def __init__(self, *contents: object) -> None:
        self.contents = contents

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, self.contents


def _opened(data: bytes, settings: list[tuple[str, str, bytes]]) -> Any:
    for home, name, setting in settings:
        with suppress(Exception):
            module = importlib.import_module(home)
            # What the caller left alone must keep its identity.
            if not hasattr(module, name) or _dumps(getattr(module, name), []) != setting:
                setattr(module, name, pickle.loads(setting))
    return pickle.loads(data)


def _dumps(value: object, reached: list[str]) -> bytes:
    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, each: Any) -> Any:
            if isinstance(each, ModuleType | FunctionType | type):
                home = each.__name__ if isinstance(each, ModuleType) else each.__module__
                if home in sys.modules and home not in (*reached, "__main__") and is_users(home):
                    reached.append(home)
            elif type(each).__name__.endswith(("Pool", "PoolExecutor")):
                return pool_recipe(each) or NotImplemented
            return super().reducer_override(each)

    stream = io.BytesIO()
    Pickler(stream).dump(value)
    return stream.getvalue()
