"""A finished search as the text of a certificate."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from cyclefront.model.instance import Instance
from cyclefront.model.proofs.program import Arc, Program, sparse
from cyclefront.solvers.certify.kernels import workspace as at
from cyclefront.solvers.certify.kernels.text import Layout, mark_used, write_lines
from cyclefront.solvers.certify.search import Search
from cyclefront.solvers.runtime.compilation import prepare
from cyclefront.solvers.runtime.jit import Array

# A line takes as long to write and check as some thirty terms do, and a path has about ten.
_USES_FOR_A_LINE = 3


def instance_line(instance: Instance) -> str:
    return f"% instance {instance.hash}"


class Certificate:
    """`program` is what the search has proven: of a range, maybe only the longer cycles."""

    def __init__(self, instance: Instance, search: Search) -> None:
        self._instance, self._search, space = instance, search, search.space
        count = space.state[at.CONFLICT] + 1
        self._lines = space.lines[: count * at.LINE_SIZE].reshape(count, -1)
        self._last_use = np.zeros(count, np.int64)
        self._key_uses = np.zeros(space.first_literal + 2 * at.LITERAL_SLOTS, np.int32)
        arguments = self._lines, space.terms, self._last_use, self._key_uses
        prepare(mark_used, None, *arguments)
        mark_used(*arguments)
        self.program, asked = search.program, search.program.statement
        if asked.is_range and (start := self._reach()) > asked.start:
            self.program = Program(instance, asked._replace(start=start))

    def _intercept(self) -> int:
        program, intercept = self.program, self.program.statement.intercept
        return int(((intercept or 0) - program.shop.last_durations) * program.scale)

    def _reach(self) -> Fraction:
        """The shortest cycle at which every lemma holds. A positive cycle only grows on the way."""
        program, modulus = self.program, self._search.modulus
        by_cost = (self._last_use != 0) & (self._lines[:, 0] == at.BY_COST)
        reach, intercept = Fraction(0), self._intercept()
        for total in np.unique(self._lines[by_cost, 3]).tolist():
            at_end = (total + modulus // 2) // modulus
            laps = at_end * modulus - total
            if (lacking := intercept - (at_end - laps * program.cycle)) > 0:
                reach = max(reach, lacking / (laps - program.statement.slope))
        return reach / program.scale

    def chunks(self) -> Iterator[bytes]:
        program, space, statement = self.program, self._search.space, self.program.statement
        arcs = _Arcs(program, self._search, self._key_uses)
        index = np.cumsum(self._last_use != 0) + (len(program.rows) + len(arcs.lines) - 1)
        unit = "" if program.scale == 1 else f" Times are multiplied by {program.scale}."
        opening = [
            f"% {statement.name}",
            instance_line(self._instance),
            f"% Written by cyclefront: {statement}.{unit}",
            *program.lines(),
            f"DER {index[-1] + 1 - len(program.rows)}",
            *arcs.lines,
        ]
        yield ("\n".join(opening) + "\n").encode()
        goal = "1 0" if program.bound is None else f"{program.bound} OBJ"
        openings = f" G {goal} {{ lin G {goal} {{ uns".encode()
        names = [row.name for row in program.rows]
        layout = Layout(
            lines=self._lines.ravel(),
            terms=space.terms,
            last_use=self._last_use,
            index=index,
            arc_index=arcs.index,
            first_literal=space.first_literal,
            tasks=space.tasks,
            last_row=self._search.last_arc.ravel(),
            row_tail=arcs.row_tail,
            openings=np.frombuffer(openings, np.uint8),
            opening_size=len(openings) // 2,
            modulus=space.modulus,
            cycle=program.cycle,
            short_row=names.index("short") if space.modulus else 0,
            line_row=len(names) - 1,
            intercept=self._intercept() if space.modulus else 0,
            cited=np.empty(len(names) + len(arcs.lines), np.int64),
            multipliers=np.zeros(len(names) + len(arcs.lines), np.int64),
        )
        text, line = np.empty((1 << 20) + 128 * len(layout.cited), np.uint8), 0
        prepare(write_lines, None, layout, 0, 0, text)
        while line < len(index):
            line, size = write_lines(layout, line, len(index), text)
            yield text[:size].tobytes()


class _Arcs:
    """The lines that derive the arcs which lemmas cite, and by key the index of each."""

    def __init__(self, program: Program, search: Search, uses: Array) -> None:
        self._program, self._search, space, shop = program, search, search.space, program.shop
        self.lines: list[str] = []
        self.index = np.full(len(uses), -1, np.int64)
        self.row_tail = search.blocks.place[[arc.tail for arc in shop.windows]]
        paths, literals = space.tasks**2, space.first_literal
        self._derive_paths(np.flatnonzero(uses[:paths] >= _USES_FOR_A_LINE).tolist())
        self.index[paths:literals] = len(shop.windows) + np.arange(len(shop.limits))
        self._pairs = {(pair[0].tail, pair[0].head): n for n, pair in enumerate(shop.pairs)}
        for slot in np.unique(np.flatnonzero(uses[literals:]) // 2).tolist():
            pair, code = divmod(int(space.literals[slot]), at.LAP_SPAN)
            low, high = (search.blocks.order[task] for task in divmod(pair, space.tasks))
            lap = code - at.LAP_SPAN // 2
            self.index[literals + 2 * slot] = self._literal(low, high, lap)
            self.index[literals + 2 * slot + 1] = self._literal(high, low, -lap)

    def _add(self, text: str) -> int:
        index = len(self._program.rows) + len(self.lines)
        self.lines.append(f"d{index} {text} -1")
        return index

    def _add_arc(self, arc: Arc, sum_of: str) -> int:
        _, terms, bound = self._program.row(arc)
        return self._add(f"G {bound} {sparse(terms)} {{ lin {sum_of} }}")

    def _derive_paths(self, keys: list[int]) -> None:
        windows, tails = self._program.shop.windows, self.row_tail.tolist()
        for key in keys:
            source, task = divmod(key, len(self._search.last_arc))
            rows = []
            while task != source:
                rows.append(self._search.last_arc.item(source, task))
                task = tails[rows[-1]]
            _, starts, ends, times, laps = zip(*map(windows.__getitem__, rows), strict=True)
            path = Arc("", starts[-1], ends[0], sum(times), sum(laps))
            sum_of = sparse(dict.fromkeys(sorted(rows), 1))
            self.index[key] = self._add_arc(path, sum_of) if len(rows) > 1 else rows[0]

    def _literal(self, tail: int, head: int, lap: int) -> int:
        """An assumption on a pair's k, and then the arc that it makes of one of the pair's rows."""
        program, shop = self._program, self._program.shop
        pair, backward = self._pairs[min(tail, head), max(tail, head)], tail > head
        k, row = program.integers[pair], len(shop.windows) + len(shop.limits) + 2 * pair + backward
        case = f"L {-lap - 1}" if backward else f"G {lap}"
        assumption = self._add(f"{case} 1 {k} 1 {{ asm }}")
        sum_of = f"2 {row} 1 {assumption} {-program.rows[row].terms[k]}"
        return self._add_arc(shop.pairs[pair][backward]._replace(laps=lap), sum_of)
