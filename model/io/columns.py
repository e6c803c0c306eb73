"""Which column of a table holds what, going by the words that people use in headers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from cyclefront.model.io.units import PER_PIECE, UNIT

BRACKETS = re.compile(r"[(\[（]([^)\]）]*)[)\]）]")
_TRAILING_UNIT = re.compile(rf"(?:[\s_/,]+in)?[\s_/,]+({UNIT.pattern})\.?$", re.IGNORECASE)
_LABEL = re.compile(r"(.+?)(id|no|nr|num|number|nummer|code|index|idx|name)")

PRODUCT = (
    "product job part item article sku produkt auftrag artikel teil produit producto produto "
    "prodotto piece pieza trabajo wyrob изделие продукт деталь 工件 产品 製品",
    "workorder productionorder order lot batch material component j",
)
RESOURCE = (
    "resource machine ressource maschine maquina macchina maszyna stroj recurso risorsa "
    "станок ресурс 机器 设备 機械",
    "workcenter workcentre workstation station equipment arbeitsplatz poste postedetravail "
    "mach mc wc m",
)
STEP = (
    "step sequence seq position pos operationsequence opseq operationorder taskorder steporder "
    "routingstep processstep sequenceorder schritt arbeitsschritt reihenfolge folge etape paso "
    "secuencia шаг",
    "operation op oper task stage arbeitsgang vorgang avo ag tache operacion operazione fase "
    "операция 工序 工程",
    "order",
)
DURATION = (
    "duration processingtime processtime proctime operationtime optime tasktime taskduration "
    "operationduration dauer bearbeitungszeit bearbeitungsdauer duree duracion duracao durata "
    "длительность 加工时间 加工時間",
    "time runtime machinetime machiningtime cycletime standardtime processing dur zeit stuckzeit "
    "temps tiempo tempo czas cas время 时间 時間",
    "minutes seconds hours mins min hrs secs pt p d",
)
QUANTITY = ("quantity qty units count copies menge anzahl stuckzahl quantite cantidad", "demand")


class Columns:
    """The roles that a kind of table has. Each role's synonyms come in tiers, the surest first."""

    def __init__(self, required: Sequence[str], **synonyms: Sequence[str]) -> None:
        self.required = required
        self._tiers = {
            role: {word: tier for tier, words in enumerate(tiers) for word in words.split()}
            for role, tiers in synonyms.items()
        }

    def match(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each role that is there, its equally good columns. A column serves one role."""
        tiers = list(map(self.tiers, header))
        found: dict[str, list[int]] = {}
        for role in self._tiers:
            taken = {column for columns in found.values() for column in columns}
            ranks = {
                at: own[role] for at, own in enumerate(tiers) if role in own and at not in taken
            }
            if ranks:
                best = min(ranks.values())
                found[role] = [column for column, rank in ranks.items() if rank == best]
        return found

    def find(self, header: Sequence[str]) -> dict[str, list[int]] | None:
        found = self.match(header)
        return found if found.keys() >= set(self.required) else None

    def tiers(self, title: str) -> dict[str, int]:
        """Each role that a column with this title could have, and the title's tier for it."""
        keys = _keys(title)
        return {
            role: min(tiers[key] for key in keys if key in tiers)
            for role, tiers in self._tiers.items()
            if not keys.isdisjoint(tiers)
        }


def unit_of(title: str) -> str:
    """The unit in a header such as "Time (min)", "duration_s", "runMins" or "Minutes"."""
    title = PER_PIECE.sub("", title[:200]).strip()
    if bracketed := BRACKETS.search(title):
        unit = bracketed[1].strip().removeprefix("in ")
        return unit.lower() if UNIT.fullmatch(unit) else unit
    if trailing := _TRAILING_UNIT.search(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", title)):
        return trailing[1].lower()
    return title.lower() if len(title) > 1 and UNIT.fullmatch(title) else ""


def plain(title: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", title[:200].casefold())
    return "".join(filter(str.isalnum, letters))


def _keys(title: str) -> set[str]:
    bare = BRACKETS.sub("", title[:200]).strip()
    keys = {plain(bare), plain(_TRAILING_UNIT.sub("", bare))}
    keys |= {labelled[1] for key in keys if (labelled := _LABEL.fullmatch(key))}
    return keys | {key.removesuffix("s") for key in keys if len(key) > 3}
