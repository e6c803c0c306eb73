"""What a title says about its column, key or array: the roles it could have, and its topic."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Set
from functools import lru_cache

from cyclefront.model.io.columns import (
    BRACKETS,
    DURATION,
    PRODUCT,
    QUANTITY,
    RESOURCE,
    STEP,
    Columns,
    plain,
    unit_of,
)
from cyclefront.model.io.units import DAY, RATE, UNIT, seconds_in

COMPOSED = 3
"""The tier of a title that is made up of a role's words, after those that are known whole."""


def _set(text: str) -> frozenset[str]:
    return frozenset(map(plain, text.split()))


_KNOWN_WHOLE = Columns(
    (), product=PRODUCT, resource=RESOURCE, duration=DURATION, step=STEP, quantity=QUANTITY
)
_SEQUENCE = _set(
    f"{STEP[0]} oprseq opseq volgorde stap sequenza sequencia kolejnosc krok poradi sekvens steg "
    "sira lfd afo arbeitsfolge порядок 顺序 順序 순서"
)
# A title has a role if it holds one of the role's own words, and otherwise only companions.
_OWN = {
    "product": _set(
        f"{' '.join(PRODUCT)} routing route model assembly finishedgood wo mo matnr aufnr plnnr "
        "billofmaterial billofmaterials "
        "fertigungsauftrag arbeitsplan sachnummer werkstuck erzeugnis bauteil teile gamme commande "
        "reference articulo referencia orden pedido articolo commessa ordine peca artigo ordem "
        "onderdeel zlecenie czesc detal vyrobek dil zakazka urun parca tuote заказ номенклатура "
        "零件 物料 订单 作业 品目 品番 部品 ジョブ 제품 작업"
    ),
    "resource": _set(
        f"{' '.join(RESOURCE)} workcell workplace wkctr wrkctr workctr workcntr wctr arbpl mch "
        "arbplatz anlage betriebsmittel arbeitsstation maschinen postedecharge centredecharge "
        "centrodetrabajo puestodetrabajo centrodetrabalho centrodilavoro estacion equipo werkplek "
        "stanowisko pracoviste maskin kone makine tezgah оборудование рабочийцентр 机床 工作中心 "
        "設備 作業区 기계 설비"
    ),
    "duration": _set(
        f"{' '.join(DURATION[:2])} times durations laufzeit maschinenzeit vorgabezeit zykluszeit "
        "fertigungszeit prozesszeit ausfuhrungszeit einzelzeit stueckzeit te tijd duur "
        "run usage usagerateoramount bewerkingstijd tid varaktighet stycktid "
        "aika kesto doba sure suresi smv 工时 工数 "
        "作業時間 処理時間 所要時間 时长 시간"
    ),
    "step": _SEQUENCE
    | _set(
        f"{STEP[1]} ops opr opn activity phase vornr vrg operacao operacja operacji operace "
        "bewerking etapa islem 공정"
    ),
    "quantity": _set(
        f"{' '.join(QUANTITY)} quantities pcs pieces stuck stueck stk "
        "stueckzahl bedarf nachfrage demande "
        "demanda quantita quantidade qte qta aantal ilosc antal adet piezas pezzi multiplicity "
        "repeats repetitions количество 数量 수량"
    ),
}
_LABELS = _set(
    "id no nr num number nummer numero n code codigo cod name nom nombre nome ref key of the de "
    "del di du da la le номер код"
)
_PER = "per pro je par por in en each"
_COMPANIONS = {
    "product": _set(
        "finished parent final end fg good production prod manufacturing mfg shop work type header "
        "fabrication fabricacion produccion produzione"
    ),
    "resource": _set(
        "primary main assigned required default production used type group grp op operation step "
        "task manufacturing mfg"
    ),
    "duration": _set(
        f"{_PER} run running machine machining mach process proc operation op oper task step std "
        "standard planned plan estimated est expected nominal unit piece pc pcs part item cycle "
        "work working production prod execution service activity required net value stuck stk "
        "operatoire usinage traitement unitaire proceso procesamiento operacion ejecucion ciclo "
        "pieza lavorazione processamento operacao obrobki operacji islem обработки операции "
        "manual default actual avg average"
    ),
    "step": _set("routing route process work order index"),
    "quantity": _set(f"{_PER} cycle zyklus ciclo takt period set mix unit parts required needed"),
}
_LETTERS = _set("j m p d pt min")


class Topic:
    """Titles on one subject: those with one of the `whole` words, or with a stem anywhere."""

    def __init__(self, whole: str = "", stems: str = "") -> None:
        self._whole, self._stems = _set(whole), _set(stems)

    def __contains__(self, title: str) -> bool:
        joined = plain(title)
        return not self._whole.isdisjoint(words(title)) or any(s in joined for s in self._stems)


SETUP = Topic(
    "su tr prep set",
    "setup changeover rustzeit ruestzeit rusten reglage preparac preparation attrezzaggio "
    "omstel stalltid przezbroj наладк 准备 段取",
)
DELAY = Topic(
    "move lag",
    "delay transport transfer transit travel wait queue cooling liegezeit warte ubergang attente "
    "espera attesa",
)
MOMENT = Topic("start starts begin end ende finish fin debut inicio", "start beginn completion")
_ELSEWHERE = Topic(
    "lead due release ready arrival idle down labor labour man total cum cumulative remaining "
    "slack available flow max takt",
    "deadline stamp teardown clean downtime leadtime gesamt durchlauf personal",
)
HARMLESS = Topic(
    "cost costs rate note notes text info status state tool tools date due day week month year "
    "crew staff capacity size mass kg temp speed feed power value eur usd area "
    "dept team class type owner user by rev skill yield oee cout prix coste precio prio",
    "price weight comment remark descr operator worker employee personnel customer client supplier "
    "colour color shift priorit scrap efficien utili energy temperat location department categor "
    "famil fixture program drawing instruction quality inspect currency deadline created updated "
    "modified length width height kosten preis gewicht bemerk kommentar hinweis beschreib "
    "bezeichn kurztext werkzeug bediener mitarbeiter kunde farbe schicht datum termin ausschuss "
    "abteilung operateur operario outil herramienta observac fecha",
)
NO_MACHINE = Topic(
    "due release ready arrival weight total totals sum summe cost costs price profit revenue value "
    "id index rank size batch lot date penalty prio w",
    "deadline duedate priorit gesamt gewicht termin fallig makespan kosten preis",
)
VERSION = Topic(
    "alt ver rev option counter plant site werk instance scenario",
    "version altern variant revision gruppenzahler",
)
ORDER = Topic(
    "order job lot batch wo mo po run serial routing route los lote charge",
    "workorder auftrag commande pedido commessa zlecenie заказ",
)
INGREDIENT = Topic("material component")
RANK = Topic("order rank nr no num number n index idx line ordre orden ordine rang", "folge seq")
PREDECESSOR = Topic(
    "pred preds prec after prev previous deps requires",
    "predec preced depend prerequisit vorganger vorgaenger anterior anteced предшеств 紧前 先行",
)
SUCCESSOR = Topic("succ next before", "success sucesor nachfolger suivant siguiente 紧后 後続")
ALTERNATIVE = Topic(
    "alt backup secondary second other or options candidates substitute fallback",
    "altern eligible ausweich ersatz optt",
)
LINKS = Topic("", "predec preced successor dependenc vorganger altern eligible ausweich")
PARALLEL = Topic("", "parallel overlap concurrent simultan uberlapp")
COUNT = Topic("count qty quantity many copies anzahl", "numberof noof nombrede")
SWITCH = Topic("active inactive enabled disabled deleted obsolete optional include skip aktiv")
BASIS = Topic("", "baseq basisq basismenge bezugsmenge timebasis timeper perqty")
AMOUNT = Topic(
    "mix amount volume ordered repeat frequency multiplier qtd qtde unidades ks kusu szt darab",
    "lotsize batchsize percycle perweek losgr menge anzahl stuckzahl howmany ofparts ofjobs",
)
_SUMMARY = _set(
    "average avg mean median max maximum min minimum total load capacity available availability "
    "setup set up changeover cost rate hourly utilization utilisation efficiency number count "
    "durchschnitt mittelwert kapazitat rustzeit moyenne capacite promedio capacidad"
)
_FILLERS = _set("of per machine machines time hours minutes h day week shift")
_PACKING = Topic("pallet pallets volume", "losgr")
CAPACITY = Topic("", "capaci kapazit")
STOCK = Topic("bom", "stock inventory bestand lager material scrap history")
DESCRIPTION = Topic("name text process", "descr bezeichn beschreib kurztext libelle")
UNIT_WORDS = _set("unit units uom um meas measure of code einheit me unite unidad unita timeunit")
UNIT_TITLE = Topic("unit units uom um me", "einheit unite unidad unita timeunit eenheid jednostka")


@lru_cache(maxsize=4096)
def words(title: str) -> tuple[str, ...]:
    """The words and numbers of a title such as "OpSeq_No 2", in plain letters."""
    text = unicodedata.normalize("NFC", title[:200]).replace("UoM", "Uom")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return tuple(map(plain, re.findall(r"[^\W\d_]+|\d+", spaced)))


@lru_cache(maxsize=4096)
def claims(title: str) -> Mapping[str, int]:
    """The roles that the title surely names, each with its tier: the lower, the surer."""
    if not any(map(str.isalpha, title[:200])):
        return {}
    bare = words(BRACKETS.sub("", title[:200]))
    composed = {role: COMPOSED for role in _OWN if _is_composed(role, bare)}
    if "step" in composed:
        composed["step"] = int(_SEQUENCE.isdisjoint(bare) and "order" not in bare)
    unit = unit_of(title)
    seconds = seconds_in(unit) if len(unit) > 1 and UNIT.fullmatch(unit) else None
    if seconds and bare and (set(bare) <= _COMPANIONS["duration"] or bare == ("run", "rate")):
        composed["duration"] = COMPOSED
    if RATE.search(title[:200]):
        composed.pop("duration", None)
    found = composed | _KNOWN_WHOLE.tiers(title)
    if seconds and seconds < DAY:
        # "Machine hours" names no machine.
        return {role: tier for role, tier in found.items() if role == "duration"}
    return found


def mentions(title: str, role: str) -> bool:
    """Whether one of the role's words is in the title, which may well mean something else."""
    own, joined = _OWN[role] - _LETTERS, plain(title)
    return (
        not own.isdisjoint(words(title))
        or any(word in joined for word in own if len(word) > 3)
        or (role == "duration" and any(map(_is_unit, words(title))))
    )


def is_abbreviation(title: str) -> bool:
    """Whether it is so short that it means its role only if no other title does."""
    return plain(title) in _LETTERS


def is_link(title: str) -> bool:
    """Whether it names predecessors or successors. "Next step" does, and "Next review" not."""
    if title in LINKS or len(words(title)) == 1:
        return title in PREDECESSOR or title in SUCCESSOR
    about_tasks = any(mentions(title, role) for role in ("step", "product")) or "on" in words(title)
    return (title in PREDECESSOR or title in SUCCESSOR) and (about_tasks or "id" in words(title))


def is_amount(title: str) -> bool:
    """Whether it could give a product's quantity, though it does not surely."""
    return mentions(title, "quantity") or title in AMOUNT


def may_be_demand(title: str) -> bool:
    """A lot's size, a stock and a number of steps are amounts of other things."""
    counted = title in AMOUNT or not _OWN["quantity"].isdisjoint(words(title))
    other = any(title in topic for topic in (BASIS, STOCK, _PACKING))
    other = other or (title in HARMLESS and not {"week", "day", "month"} & {*words(title)})
    about = any(mentions(title, role) for role in ("step", "resource", "duration"))
    return (counted and not (other or about)) or plain(title) in ("n", "required", "needed")


def counts_machines(title: str, cells: Set[str]) -> bool:
    """Whether these numbers, one for each resource, give some resource several machines."""
    # A capacity may be in hours or pieces, but hardly where some have 1.
    capacity = title in CAPACITY and "1" in cells and all(len(cell) < 3 for cell in cells)
    counts = (title in COUNT or title in PARALLEL) and not mentions(title, "duration")
    several = cells - {"", "0", "1"}
    return (capacity or counts) and bool(several) and all(map(str.isdigit, several))


def is_summary(name: str) -> bool:
    """Whether a row of this name, such as "Average" or "Set-up time", speaks of the machines."""
    own = set(words(name)) - _FILLERS
    return bool(own) and own <= _SUMMARY


def is_other_time(title: str) -> bool:
    return any(title in topic for topic in (SETUP, DELAY, MOMENT, _ELSEWHERE))


def stem(title: str) -> str:
    """The title without its number: "Time 2 (min)" and "Time.1 (min)" give "Time (min)"."""
    return " ".join(re.sub(r"[#._]?\d+(?:st|nd|rd|th)?\.?", " ", title[:200]).split()).strip("_")


def _is_unit(word: str) -> bool:
    return len(word) > 1 and word != "std" and 0 < (seconds_in(word) or 0) < DAY


def _is_composed(role: str, bare: tuple[str, ...]) -> bool:
    if role == "duration" and bare[-1:] == ("unit",) and "per" not in bare:
        return False
    own, companions = _OWN[role], _COMPANIONS[role] | _LABELS
    rest = [word for word in bare if word not in companions]
    whole = {"".join(rest), "".join(word for word in bare if word not in _LABELS), "".join(bare)}
    whole |= {re.sub(r"(?<=...)(nummer|nr|num|no|id|code|name)$", "", each) for each in whole}
    if not own.isdisjoint(whole - _LETTERS):
        return not (role == "resource" and " ".join(bare) in ("n machine", "num machine"))
    if role == "duration":
        rest = ["time" if _is_unit(word) else word for word in rest if word not in ("s", "h")]
    return bool(rest) and set(rest) <= own - _LETTERS
