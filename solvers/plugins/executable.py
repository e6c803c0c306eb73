"""Any program as a solver: one JSON request on its standard input, JSON answers on its output."""

from __future__ import annotations

import json
import math
import os
import re
import select
import shlex
import shutil
import subprocess
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from cyclefront.model.deadline import interrupted
from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.documents import at, check_format, parse_json
from cyclefront.model.io.instances.native import instance_to_json
from cyclefront.model.rational import to_json
from cyclefront.model.solver import Request
from cyclefront.solvers.plugins.failure import SolverError
from cyclefront.solvers.runtime.process import describe_exit

MAX_ANSWER_BYTES = 256 << 20

_ANSWER_BEGINS = re.compile(r'\s*(\[\s*)?(\{\s*["}]|\{\s*$)|\s*\[\s*\]?\s*$')
_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"')


@dataclass(frozen=True)
class Executable:
    """A program and its arguments. No shell sees them."""

    command: tuple[str, ...]

    def solve(self, instance: Instance, request: Request) -> Iterator[Any]:
        with tempfile.TemporaryFile() as stdin:
            stdin.write(json.dumps(_request_to_json(instance, request)).encode() + b"\n")
            stdin.seek(0)
            try:
                process = subprocess.Popen(self.command, stdin=stdin, stdout=subprocess.PIPE)
            except OSError as error:
                raise SolverError(f"cannot run {self.command[0]}: {error.strerror}") from None
        answered = False
        chatter: deque[str] = deque(maxlen=3)
        for answer in _answers(_lines(process), chatter):
            answered = True
            yield answer
        code = process.wait()
        if interrupted():
            return
        if code:
            raise SolverError(f"the program {describe_exit(code)}", exit_code=code)
        if not answered:
            last = f"; it printed {' '.join(chatter)!r:.300}" if chatter else ""
            raise SolverError(f"the program printed no JSON answer{last}")


def executable(command: str) -> Executable:
    """Split a command as a shell would, quotes included, but expand nothing."""
    try:
        words = [command] if os.path.isfile(command) else split(command, windows=os.name == "nt")
    except ValueError as error:
        raise InputError(f"cannot split the command {command!r}: {error}") from None
    if not words or "\0" in command:
        raise InputError("exec: needs a command, as in exec:./my-solver")
    program = shutil.which(words[0]) or shutil.which(os.path.abspath(words[0]))
    if program is None:
        cause = "it is not executable" if os.path.exists(words[0]) else "there is no such program"
        raise InputError(f"cannot run {words[0]}: {cause}")
    return Executable((os.path.abspath(program), *words[1:]))


def split(command: str, windows: bool) -> list[str]:
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if windows:  # There a backslash separates folders.
        words.escape = ""
    return list(words)


def _request_to_json(instance: Instance, request: Request) -> dict[str, Any]:
    seconds, shop = request.deadline.remaining(), instance_to_json(instance)
    return {
        "format": shop["format"],
        "instance": shop,
        "max_cycle": None if request.max_cycle is None else to_json(request.max_cycle),
        "time_limit": None if seconds == math.inf else round(seconds, 3),
        "seed": int(request.seed),
        "workers": int(request.workers),
        "iterations": None if request.iterations is None else int(request.iterations),
        "params": dict(request.params),
    }


def _lines(process: subprocess.Popen[bytes]) -> Iterator[str]:
    """Lines until the program ends, even if something it started keeps the pipe open."""
    assert process.stdout is not None
    pending = bytearray()
    with process.stdout as pipe:
        while True:
            ended = process.poll() is not None
            if os.name == "posix" and not select.select([pipe], [], [], 0 if ended else 0.05)[0]:
                if ended:
                    break
                continue
            data = os.read(pipe.fileno(), 1 << 16)
            if not data:
                break
            pending += data
            if b"\n" in data:
                *lines, pending = pending.split(b"\n")
                yield from (line.decode("utf-8-sig", "replace") for line in lines)
            _check_size(len(pending))
    yield pending.decode("utf-8-sig", "replace")


def _answers(lines: Iterable[str], chatter: deque[str]) -> Iterator[Any]:
    """Each JSON value as soon as it is whole. Other lines are passed on, and kept in `chatter`."""
    value: list[str] = []
    depth = size = 0
    for line in lines:
        if not value and not _ANSWER_BEGINS.match(line):
            if line.strip():
                chatter.append(line.strip())
                print(line)
            continue
        value.append(line)
        size += len(line) + 1
        _check_size(size)
        bare = _STRING.sub("", line)
        depth += bare.count("{") + bare.count("[") - bare.count("}") - bare.count("]")
        if depth <= 0:
            with at("its answer"):
                answer = parse_json("\n".join(value))
                check_format(answer if isinstance(answer, dict) else {})
            yield answer
            value, depth, size = [], 0, 0
    if value and not interrupted():
        raise SolverError(f"its JSON answer is cut short: {' '.join(value)!r:.200}")


def _check_size(size: int) -> None:
    if size > MAX_ANSWER_BYTES:
        raise SolverError(f"one answer is over the limit of {MAX_ANSWER_BYTES >> 20} MiB")
