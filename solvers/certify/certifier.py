"""Writing the certificates that a list of statements needs, and no others."""

from __future__ import annotations

import os
import threading
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cyclefront.model.deadline import interrupted
from cyclefront.model.errors import InputError, LimitError, ProofError
from cyclefront.model.instance import Instance
from cyclefront.model.io.files import FilePath, check_writable, write_atomically
from cyclefront.model.proofs.checker import CertificateError
from cyclefront.model.proofs.folder import SUFFIX, certificates_in, opened, statement_named
from cyclefront.model.proofs.implication import Knowledge
from cyclefront.model.proofs.program import Program
from cyclefront.model.proofs.statement import Statement
from cyclefront.model.solver import Request
from cyclefront.solvers.certify.kernels import workspace as at
from cyclefront.solvers.certify.search import MAX_TREE_BYTES, Search
from cyclefront.solvers.certify.writing import Certificate, instance_line
from cyclefront.solvers.runtime.threads import Threads

# A term of the log takes about three bytes once compressed, and some are never written.
_BYTES_PER_TERM = 2
_LEVEL, _GZIP_FRAMING = 4, 31


@dataclass
class Certifier:
    """`failures` says why each statement that was tried has no certificate."""

    instance: Instance
    folder: FilePath
    max_bytes: int
    request: Request
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        self.written: list[Path] = []
        self.failures: dict[Statement, str] = {}
        self._lock = threading.Lock()
        self._done = self._total = 0
        with suppress(OSError, ValueError):
            os.makedirs(self.folder, exist_ok=True)
        found = {path: self._resumed(path) for path in certificates_in(self.folder)}
        check_writable(Path(self.folder, f"certificate{SUFFIX}"))
        self.kept = [path for path, statement in found.items() if statement]
        self._proven = list(filter(None, found.values()))

    @property
    def known(self) -> Knowledge:
        return Knowledge(self.instance, self._proven)

    def prove(self, claims: Iterable[Statement]) -> None:
        """Go in waves: a claim that another would imply is tried only if that one fails."""
        untried, threads = set(claims), Threads(self.request.workers)
        while True:
            hoped, wave = self.known, []
            for claim in sorted(untried, key=self._strength, reverse=True):
                if rest := hoped.rest_of(claim):
                    hoped.add(claim)
                    untried.remove(claim)
                    wave.append((claim, rest))
            if not wave:
                return
            self._total += len(wave)
            # Little waiting means a small proof, so a time limit leaves few claims open.
            threads.map(self._attempt, sorted(wave, key=lambda job: self._strength(job[0])[1:]))

    @staticmethod
    def _strength(claim: Statement) -> tuple[object, ...]:
        start, end, slope, intercept = claim
        return end, intercept is None, slope * end + (intercept or 0), -start

    def _resumed(self, path: Path) -> Statement | None:
        """What an earlier run left whole. Only `check` replays it."""
        with suppress(CertificateError), opened(path) as file:
            opening = [file.readline(500).decode("ascii", "replace").strip() for _ in range(2)]
            if opening[1].startswith("% instance") and opening[1] != instance_line(self.instance):
                raise InputError(f"{path} belongs to another instance; choose another folder")
            statement = statement_named(path)
            if statement and opening == [f"% {statement.name}", instance_line(self.instance)]:
                while file.read(1 << 20):
                    pass
                return statement
        return None

    def _attempt(self, job: tuple[Statement, Statement]) -> None:
        claim, rest = job
        try:
            while (proven := self._write(rest)).start > rest.start:
                rest = rest._replace(end=proven.start)
        except LimitError as error:
            self.failures[claim] = str(error)
        except MemoryError:
            self.failures[claim] = "there is too little memory for this size limit"
        except BaseException:
            self.request.deadline.cancel()
            raise
        with self._lock:
            self._done += 1
            if self.progress:
                self.progress(self._done, self._total)

    def _write(self, statement: Statement) -> Statement:
        """Return what the new file proves: of a range, as much of the long end as one tree does."""
        deadline, instance = self.request.deadline, self.instance
        too_large = LimitError(f"its certificate would pass {self.max_bytes / 1e6:g} MB")
        if Statement.named(statement.name) != statement:
            raise LimitError("its numbers have too many digits")
        self._mind_the_time()
        search = Search(instance, Program(instance, statement), self.max_bytes // _BYTES_PER_TERM)
        status = search.run(deadline)
        if status == at.REFUTED:
            raise ProofError(f"a schedule of {instance.name} refutes the claim of {statement}")
        if status == at.TREE_FULL:
            raise LimitError(f"its search needs more than {MAX_TREE_BYTES >> 20} MiB")
        if status == at.LOG_FULL:
            raise too_large
        self._mind_the_time()
        certificate, packer, data = (
            Certificate(instance, search),
            zlib.compressobj(_LEVEL, wbits=_GZIP_FRAMING),
            bytearray(),
        )
        for chunk in certificate.chunks():
            self._mind_the_time()
            data += packer.compress(chunk)
        data += packer.flush()
        if len(data) > self.max_bytes:
            raise too_large
        proven = certificate.program.statement
        write_atomically(path := Path(self.folder, proven.name + SUFFIX), bytes(data))
        self.written.append(path)
        self._proven.append(proven)
        return proven

    def _mind_the_time(self) -> None:
        if self.request.deadline.expired():
            raise LimitError("the run was interrupted" if interrupted() else "the time ran out")
