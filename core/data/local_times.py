"""Dates and times as Windows and Excel write them in other languages, put into a form that pandas reads."""

import re
import unicodedata
from datetime import datetime, timedelta
from functools import cache

_ENGLISH = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
#: A language a line. Any start of a name counts for it, from three letters on.
_MONTHS = """
january february march april may june july august september october november december
januar/jänner februar märz/mrz april mai juni juli august september oktober november dezember
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre diciembre
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
januari februari maart/mrt april mei juni juli augustus september oktober november december
januari februari mars/marts april maj juni juli augusti september oktober november desember
tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta lokakuuta \
    marraskuuta joulukuuta
styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maja czerwiec/czerwca lipiec/lipca sierpień/sierpnia \
    wrzesień/września października listopada grudzień/grudnia
leden/ledna února březen/března duben/dubna květen/května červen/června/čvn červenec/července/čvc srpen/srpna září \
    říjen/října listopadu prosinec/prosince
január február március április május június július augusztus szeptember október november december
ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie
ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık
январь/января февраль/февраля марта апрель/апреля май/мая июнь/июня июль/июля августа сентябрь/сентября \
    октябрь/октября ноябрь/ноября декабрь/декабря
ιανουαρίου φεβρουαρίου μαρτίου απριλίου μαΐου ιουνίου ιουλίου αυγούστου σεπτεμβρίου οκτωβρίου νοεμβρίου δεκεμβρίου
"""
_SHORTEST_NAME = 3
_MARKS = {
    "AM": r"a\.? ?m|π\.?μ|vorm|dop|ap|fm|öö|午前|上午|凌晨|早上|오전",
    "PM": r"p\.? ?m|μ\.?μ|nachm|odp|du|ip|em|ös|午後|下午|中午|晚上|오후",
}
_LETTER = r"[^\W\d_]"
_MARK = re.compile(
    "|".join(rf"(?<![a-z])(?P<{half}>{marks})(?![a-zé])\.?" for half, marks in _MARKS.items()), re.IGNORECASE
)
_WORD = re.compile(rf"({_LETTER}+)\.?")
#: As in '3 de marzo de 2025', 'klo 8.05' and '2025 r.'.
_FILLERS = frozenset({"de", "del", "den", "kl", "klo", "uhr", "um", "r", "г"})

#: Excel counts days. Only those from 1982 to 2091 are taken for dates.
_SERIAL = re.compile(r"(?P<days>[3-6]\d{4}(?:[.,]\d+)?)(?: (?P<part>0[.,]\d+))?(?P<clock> .*)?")
_EXCEL_START = datetime(1899, 12, 30)
#: Windows in Taiwan counts years from 1912, and writes them with three digits.
_MINGUO_YEAR, _MINGUO_OFFSET = re.compile(r"^1\d\d(?=/\d+/\d)"), 1911
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]", r"\1/\2/\3 "),
        (r"(\d+) ?[時时시] ?(\d+) ?[分분](?: ?(\d+) ?[秒초])?", r"\1:\2:0\3"),
        (r":0(\d\d)\b", r":\1"),
        (r"^(\d{1,4})\. ?(\d{1,2})\. ?(\d{1,4})\.?(?= |$)", r"\1.\2.\3"),
    )
]
_NUMBERED_MONTH = re.compile(r"(?<=-)(0?[1-9]|1[0-2])[月월](?=-)")
_DOTTED_CLOCK = re.compile(r"(?<= )\d{1,2}\.\d\d(?:\.\d\d)?$")


def in_english(text: str) -> str:
    """What is not understood stays as it is, so that the text is not read at all."""
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if serial := _SERIAL.fullmatch(text):
        days = sum(float(number.replace(",", ".")) for number in (serial["days"], serial["part"] or "0"))
        moment = _EXCEL_START + timedelta(seconds=round(timedelta(days).total_seconds()))
        text = f"{moment.date()}{serial['clock']}" if serial["clock"] else str(moment)
    half_of_day = ""
    if mark := _MARK.search(text):
        half_of_day, text = str(mark.lastgroup), f"{text[: mark.start()]} {text[mark.end() :]}".strip()
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    text = _MINGUO_YEAR.sub(lambda year: str(int(year[0]) + _MINGUO_OFFSET), text)
    text = _NUMBERED_MONTH.sub(lambda month: _ENGLISH[int(month[1]) - 1], text)
    text = " ".join(_WORD.sub(_english_word, _without_weekday(text)).split())
    text = _DOTTED_CLOCK.sub(lambda clock: clock[0].replace(".", ":"), text)
    return f"{text} {half_of_day}".strip()


def _without_weekday(text: str) -> str:
    """A first word before the month's name is the weekday, even if it is the 'mar.' of a French Tuesday."""
    first, _, rest = text.partition(" ")
    names_month = any(_plain(word) in _months() for word in _WORD.findall(rest))
    return rest if names_month and not re.search(r"\d", first) else text


def _english_word(word: re.Match[str]) -> str:
    plain = _plain(word[1])
    return "" if plain in _FILLERS else _months().get(plain, word[0])


def _plain(word: str) -> str:
    return "".join(own for own in unicodedata.normalize("NFD", word.casefold()) if not unicodedata.combining(own))


@cache
def _months() -> dict[str, str]:
    """By each spelling that means one month only."""
    meanings: dict[str, set[str]] = {}
    whole_names = {month.casefold(): month for month in _ENGLISH}
    for language in _MONTHS.strip().splitlines():
        for month, names in zip(_ENGLISH, language.split(), strict=True):
            for name in map(_plain, names.split("/")):
                whole_names[name] = month
                for length in range(_SHORTEST_NAME, len(name)):
                    meanings.setdefault(name[:length], set()).add(month)
    return {start: months.pop() for start, months in meanings.items() if len(months) == 1} | whole_names
