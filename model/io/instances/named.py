"""Instances that need no file: the paper's example, generated ones, and the public benchmarks."""

from __future__ import annotations

import importlib.util
import json
import os
import re
from pathlib import Path

from cyclefront.model.errors import InputError
from cyclefront.model.generator import generated
from cyclefront.model.instance import Instance, example1
from cyclefront.model.io.files import FilePath, read_bytes
from cyclefront.model.io.source import MAX_FILE_BYTES, matrix_instance

_PUBLIC = re.compile(r"(abz|dmu|ft|la|orb|swv|ta|yn)\d\d?")
_WHERE = "download it from https://github.com/ScheduleOpt/benchmarks and give its path"


def named_instance(path: FilePath) -> Instance | None:
    """The instance of this name, unless it is no such name or a file has it."""
    name = os.fspath(path)
    if not isinstance(name, str) or os.path.isfile(path):
        return None
    if name == "example1":
        return example1()
    return _public(name.lower()) if _PUBLIC.fullmatch(name.lower()) else generated(name)


def _public(name: str) -> Instance:
    # Importing the package would take seconds, and only its data is needed.
    package = importlib.util.find_spec("job_shop_lib")
    if package is None or package.origin is None:
        raise InputError(
            f"there is no file {name}. For the public benchmark of that name, "
            f"pip install job-shop-lib, or {_WHERE}"
        )
    data = Path(package.origin).parent / "benchmarking" / "benchmark_instances.json"
    entry = json.loads(read_bytes(data, MAX_FILE_BYTES)).get(name)
    if entry is None:
        raise InputError(
            f"there is no file {name}, and job-shop-lib has no such instance. "
            f"If it is a public benchmark, {_WHERE}"
        )
    machines, durations = (
        [(name, row) for row in entry[key]] for key in ("machines_matrix", "duration_matrix")
    )
    return matrix_instance(name, machines, durations)
