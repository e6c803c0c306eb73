"""Units of time, as people spell them."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction

from cyclefront.model.rational import Time

MINUTE, HOUR, DAY = 60, 3600, 86400

_SPELLINGS: dict[Time, str] = {
    Fraction(1, 1000): "ms msec millisecond milliseconds millisekunden",
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos "
    "secondi seconden sekund sekunder с сек секунд 秒",
    MINUTE: "min mins minute minutes minuten minuto minutos minuti minut minuty minuter minuut mn "
    "dakika dk мин минут минуты 分 分钟 分鐘 분",
    HOUR: "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur uren godz "
    "godzina godziny hod tim timmar saat ч час часа часов часы 小时 小時",
    DAY: "d day days tag tage jour jours dia dias día días giorno giorni dagen",
    7 * DAY: "week weeks wk woche wochen",
}
_SECONDS = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}
PER_PIECE = re.compile(
    r"\s*(?:/|\b(?:per|pro|je|par|por)\b)\s*"
    r"(?:pcs?|pce|pi[eè]ces?|piezas?|units?|parts?|ea|each|items?|st|stk|st(?:ü|ue|u)ck)\b\.?",
    re.IGNORECASE,
)

UNIT = re.compile("|".join(sorted(_SECONDS, key=len, reverse=True)), re.IGNORECASE)
# Such as pieces per hour, which is no time.
RATE = re.compile(rf"(?:/|\b(?:per|pro|je|par|por) )\s*(?:{UNIT.pattern})\b", re.IGNORECASE)


def seconds_in(unit: str) -> Time | None:
    """The length of a unit such as "Hrs.", "minute(s)" or "min/pc", if it is one of time.

    >>> seconds_in("Hrs."), seconds_in("min/pc"), seconds_in("pcs/h")
    (3600, 60, None)
    """
    word = unicodedata.normalize("NFKC", unit[:60])
    word = PER_PIECE.sub("", word).lower().replace("(s)", "").strip(" .()[]")
    # Beside a time, "m" is no metre.
    return _SECONDS.get({"m": "min", "時間": "h"}.get(word, word))
