"""The `generate` command."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cyclefront.cli.options import Json
from cyclefront.model.errors import InputError

if TYPE_CHECKING:
    from cyclefront.model.instance import Instance

_SUFFIXES = {"standard": ".txt", "json": ".json", "csv": ".csv"}


def generate(
    case: Annotated[
        list[str] | None, typer.Option(help="PA (the default), PB, PC or PD. Repeat for several.")
    ] = None,
    variation: Annotated[
        list[str] | None, typer.Option(help="00 (the default), 01, 10 or 11. Repeat for several.")
    ] = None,
    products: Annotated[int | None, typer.Option(help="In place of the case's number.")] = None,
    tasks: Annotated[int | None, typer.Option(help="Per product, in place of the case's.")] = None,
    resources: Annotated[int | None, typer.Option(help="In place of the case's number.")] = None,
    seed: Annotated[int, typer.Option(help="The first instance's seed.")] = 0,
    count: Annotated[int, typer.Option(help="How many of each case and variation.")] = 1,
    paper: Annotated[
        bool, typer.Option("--paper", help="The 160 instances of the built-in study.")
    ] = False,
    out: Annotated[
        str | None,
        typer.Option(
            metavar="PATH",
            help="A folder, or for one instance a .txt, .csv or .json file. Default: print it.",
        ),
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="LAYOUT", help="standard (the default), csv or json.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files that have other content.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Make random instances, as in section 6.1 of the paper."""
    from cyclefront.benchmarks import generator
    from cyclefront.cli.views.terminal import say
    from cyclefront.model.io.files import write_atomically
    from cyclefront.model.io.instances import instance_text, output_layout

    sizes = (products, tasks, resources)
    if not paper:
        shapes = [generator.size_of(each, *sizes) for each in case or ["PA"]]
        instances = generator.generate_sets(shapes, variation or ["00"], seed, count)
    elif case or variation or (seed, count, *sizes) != (0, 1, None, None, None):
        raise InputError("--paper fixes the sizes, variations and seeds: leave their options out")
    else:
        instances = generator.paper_instances()

    if out is None:
        if len(instances) > 1:
            raise InputError(f"give --out FOLDER for {len(instances):,} instances")
        print(instance_text(instances[0], "json" if as_json else output_layout("", to)), end="")
        return
    to_file = Path(out).suffix.lower() in _SUFFIXES.values() and not os.path.isdir(out)
    layout = output_layout(out if to_file else "", to)
    if to_file and len(instances) > 1:
        raise InputError(f"{out} would hold one instance; give a folder for {len(instances):,}")
    files = {
        Path(out) if to_file else Path(out, each.name + _SUFFIXES[layout]): each
        for each in instances
    }
    if not force:
        _refuse_to_replace(files, layout)
    _make_folder(Path(out).parent if to_file else Path(out))
    for path, instance in files.items():
        write_atomically(path, instance_text(instance, layout))
    if as_json:
        print(json.dumps({"format": 1, "files": list(map(str, files))}))
    else:
        first, last = next(iter(files)), next(reversed(files))
        say(f"Wrote {first}" if first == last else f"Wrote {len(files):,} files: {first} to {last}")


def _refuse_to_replace(files: dict[Path, Instance], layout: str) -> None:
    from cyclefront.model.io.instances import instance_text

    for path, instance in files.items():
        if os.path.isfile(path):
            text = instance_text(instance, layout).encode()
            same_size = os.access(path, os.R_OK) and path.stat().st_size == len(text)
            if not (same_size and path.read_bytes() == text):
                raise InputError(f"{path} exists, with other content; --force replaces it")


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file" if os.path.isfile(path) else str(error.strerror).lower()
        raise InputError(f"cannot make the folder {path}: {cause}") from None
