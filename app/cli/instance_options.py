"""The options that say how to read an instance, the same in every command that reads one."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from cyclefront.model.instance import Instance

Name = Annotated[
    str | None,
    typer.Option("--name", help="Which instance of a file of several: a name, or a place from 1."),
]
Format = Annotated[
    str | None, typer.Option("--format", help="The file's layout, if its content misleads.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--columns",
        metavar="ROLE=TITLE,...",
        help="A table's columns for product, resource, duration, step, quantity, unit, operation, "
        "delay, setup, family or pallets. May repeat.",
    ),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        "--ignore",
        metavar="TITLE",
        help="A column, sheet, key or array to leave out; or TITLE=VALUE for rows. May repeat.",
    ),
]
Sheet = Annotated[str | None, typer.Option("--sheet", help="Which sheet of a workbook to read.")]
Pallets = Annotated[
    int | None,
    typer.Option(
        "--pallets", metavar="N", min=1, help="At most N units of each product are in the shop."
    ),
]
Height = Annotated[
    int | None,
    typer.Option(
        "--height", metavar="H", min=1, help="A set of one unit each is finished within H cycles."
    ),
]


@dataclass(frozen=True)
class InstanceOptions:
    """The arguments of `read_instance` after the path."""

    name: Name = None
    format: Format = None
    columns: Columns = None
    ignore: Ignore = None
    sheet: Sheet = None
    pallets: Pallets = None
    height: Height = None

    def read(self, path: str) -> Instance:
        from cyclefront.model.io.instances import read_instance

        return read_instance(path, **self.keywords)

    @property
    def keywords(self) -> dict[str, Any]:
        return vars(self) | {"columns": ",".join(self.columns or ()) or None}


def reads_instance(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each field of `InstanceOptions`, gathered in its `reading`."""
    fields = inspect.signature(InstanceOptions, eval_str=True).parameters
    own = inspect.signature(command, eval_str=True).parameters
    listed = [each for each in (*own.values(), *fields.values()) if each.name != "reading"]

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        command(reading=InstanceOptions(**{name: given.pop(name) for name in fields}), **given)

    # Typer reads both the signature and the annotations.
    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in listed]
    vars(with_options)["__signature__"] = inspect.Signature(keywords)
    with_options.__annotations__ = {each.name: each.annotation for each in listed}
    return with_options
