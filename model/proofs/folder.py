"""A folder of certificates, each named for its statement."""

from __future__ import annotations

import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from cyclefront.model.errors import InputError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath
from cyclefront.model.proofs.checker import CertificateError, replay
from cyclefront.model.proofs.program import Program
from cyclefront.model.proofs.statement import Statement

SUFFIX = ".vipr.gz"


def certificates_in(folder: FilePath) -> list[Path]:
    try:
        return sorted(p for p in Path(folder).iterdir() if p.name.endswith((SUFFIX, ".vipr")))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read the folder {os.fspath(folder)}: {cause.lower()}") from None


def statement_named(path: Path) -> Statement | None:
    return Statement.named(path.name.removesuffix(".gz").removesuffix(".vipr"))


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The text of a certificate, whether it is compressed or not."""
    try:
        if not path.is_file():
            raise CertificateError("it is not a file")
        with open(path, "rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if is_packed else file
    except EOFError:
        raise CertificateError("the file is cut short") from None
    except (OSError, zlib.error) as error:
        raise CertificateError(f"it cannot be read: {error}") from None


def proven_by(path: Path, instance: Instance) -> Statement:
    """The statement in its name, or else in its first line, once the file has proven it."""
    with opened(path) as file:
        first_line = file.readline(500).decode("ascii", "replace")
        file.seek(0)
        statement = statement_named(path) or Statement.named(first_line.strip("% \r\n"))
        if statement is None:
            raise CertificateError(
                f"its name must say what it proves, as cycle-17-flow-60{SUFFIX} does"
            )
        replay(Program(instance, statement), file)
    return statement
