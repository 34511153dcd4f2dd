"""The names of months and weekdays in the main European languages."""

import unicodedata
from functools import lru_cache

MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905

_MONTHS = (
    " ".join(MONTHS),
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janner feber maerz april mei juni juli augustus september oktober november desember",
    "januari februari maart april maj juni juli augusti september oktober november december",
    "januar februar marts april maj juni juli august september oktober november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad grudzien",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia wrzesnia pazdziernika listopada grudnia",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag freitag samstag "
    "sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves viernes sabado domingo "
    "lunedi martedi mercoledi giovedi venerdi sabato domenica segunda terca quarta quinta sexta maandag dinsdag "
    "woensdag donderdag vrijdag zaterdag zondag mandag tirsdag tisdag onsdag torsdag fredag lordag sondag "
    "poniedzialek wtorek sroda czwartek piatek sobota niedziela"
)
_LINKS = {
    "of",
    "at",
    "de",
    "del",
    "di",
    "den",
    "der",
    "le",
    "a",
    "as",
    "um",
    "om",
    "kl",
    "alle",
    "las",
    "feira",
    "er",
    "r",
}

_STARTS = [
    (name[:length], number)
    for names in _MONTHS
    for number, name in enumerate(names.split(), 1)
    for length in range(3, len(name) + 1)
]
_SHARED = {"jui"}  # begins both juin and juillet
_NUMBERS = {start: number for start, number in _STARTS if start not in _SHARED} | {"mrz": 3, "mrt": 3}
_DAY_STARTS = {name[:length] for name in _WEEKDAYS.split() for length in range(2, len(name) + 1)}


def _bare(word: str) -> str:
    return unicodedata.normalize("NFKD", word.replace("ø", "o").replace("ł", "l")).encode("ascii", "ignore").decode()


@lru_cache(maxsize=4096)
def month_named(words: tuple[str, ...]) -> int | None:
    """Return the month that a date's lower-case words name: 0 for only a weekday, None if they are no date's."""
    rest = [word for word in map(_bare, words) if word not in _LINKS]
    # "mar" is Tuesday in three languages, so a word is a weekday only beside a month or if it can be nothing else.
    if rest and rest[0] in _DAY_STARTS and (len(rest) > 1 or rest[0] not in _NUMBERS):
        del rest[0]
    elif len(rest) == 2 and rest[1] in _DAY_STARTS:
        del rest[1]
    return _NUMBERS.get(rest[0]) if len(rest) == 1 else None if rest else 0
