"""Days of the week as people list them: `Mon Thu`, `Mo-Fr`, `lundi et jeudi`."""

import re

from invcore._tables.names import plain

_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
)
_SPANS = {"daily": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri"}
_JOINING = re.compile(r"\b(and|und|et|y|en)\b|[,;/|+&.]")
_THROUGH = re.compile(r"\s*([-\u2013]|\b(to|bis|a|au|tot)\b)\s*")


def weekday_bits(text: str) -> int | None:
    """Bit 0 stands for Monday. None if the text names no day, or can be read in two ways."""
    words = _JOINING.sub(" ", _SPANS.get(plain(text).strip(), plain(text)))
    spans = [span.split("-") for span in _THROUGH.sub("-", words).split()]
    readings = {_read(spans, names.split()) for names in _NAMES} - {0}
    return readings.pop() if len(readings) == 1 else None


def _read(spans: list[list[str]], names: list[str]) -> int:
    """In one language, or 0."""
    bits = 0
    for span in spans:
        days = [
            day
            for word in span
            for day, name in enumerate(names)
            if len(word) > 1 and f"{name}s".startswith(word)
        ]
        if len(days) != len(span) or len(span) > 2:
            return 0
        for step in range((days[-1] - days[0]) % 7 + 1):
            bits |= 1 << (days[0] + step) % 7
    return bits
