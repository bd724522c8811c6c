"""What the words of a rate table say: which key, which sex, which unit and which band."""

import re
from dataclasses import dataclass
from functools import lru_cache
from math import inf

from muster.project.fields import snake_case

_YEARS = r"(years?|yrs?)"
_KEYS = {
    "entry_age": r"(entry|hire|issue)_ages?|ages?_(at|of)_(entry|hire)",
    "age": r"((sample|attained|current|members?|retirement)_)*ages?(_(band|group|range|x|at_retirement|in_\d{4}))?",
    "service": rf"(sample_)?((completed|credited)_)?({_YEARS}_(of_)?)?(credited_)?(service|svc)(_({_YEARS}|band))?|yos",
    "year": r"(calendar_)?year",
    "sex": r"sex|gender",
}
_UNITS = {
    100: r"(?<![\d.])(?<![\d.] )(%|\bper ?cent(ages?)?\b|\bpct\b)|\bper (100|hundred)\b(?![,.]?\d| ?000)",
    1_000: r"‰|\bper (1[,. ]?000|thousand|mille?)\b(?![,.]?\d)|\b1,?000 ?[*×]? ?qx?\b|[x×] ?1,?000\b(?![,.]?\d)",
    10_000: r"\bper 10[,. ]?000\b|\bbasis points\b|\bbps\b",
    100_000: r"\bper 100[,. ]?000\b",
}
# In a sentence, a percentage is most often of something else.
_SAID_IN_PROSE = r"\b(in|as|are) (per ?cent|%)|\bper \d|\bper thousand"
_NUMBER = r"(\d+(?:\.\d+)?)"
_UPWARD = r"(?:\+|(?:&|and|or) ?(?:over|up|above|higher|older|more|greater|later))"
_DOWNWARD = r"(?:&|and|or) ?(?:under|below|less|younger|fewer|earlier)"
SEX_WORDS = r"(?i)\b(females?|males?|women|men)\b"
ULTIMATE = r"(?i)\bult(imate)?\b"


@dataclass(frozen=True)
class Band:
    first: float
    last: float | None = None  # None for a single value
    is_over: bool = False  # `over 20`, which may or may not include 20


def key_named(heading: str) -> str | None:
    plain = snake_case(re.sub(r"\((years?|yrs?|x)\)", "", heading, flags=re.I))
    return next((key for key, pattern in _KEYS.items() if re.fullmatch(pattern, plain)), None)


def units_in(text: str, *, prose: bool = False) -> set[int]:
    """What a figure must be divided by. 0 stands for a unit that is not known."""
    text = text.lower().replace("_", " ")
    if prose and not re.search(_SAID_IN_PROSE, text):
        return set()
    found = {unit for unit, pattern in _UNITS.items() if re.search(pattern, text)}
    return found or ({0} if re.search(r"\bper (\d{2}|\d[,.]\d|million)", text) else set())


def without_units(text: str) -> str:
    text = re.sub("|".join(_UNITS.values()), "", text.replace("_", " "), flags=re.I)
    return re.sub(r"\(\s*(in)?\s*\)|\bin\s*$", "", text).strip(" ,;:")


def sex_in(text: str) -> str | None:
    words = re.findall(SEX_WORDS, text.replace("_", " "))
    found = {"F" if word[0] in "fFwW" else "M" for word in words}
    return found.pop() if len(found) == 1 else text.strip() if text.strip() in ("M", "F") else None


@lru_cache(maxsize=4096)
def band_of(text: str) -> Band | None:
    text = re.sub(r"\s+", " ", re.sub(rf"\b{_YEARS}\b|[*†]", "", text.lower())).strip()
    text = re.sub(r"^(\d+),(\d)$", r"\1.\2", text)
    if re.fullmatch(r"(all|any)( ages)?", text):
        return Band(0, inf)
    if found := re.fullmatch(_NUMBER, text):
        return Band(float(found[1]))
    if found := re.fullmatch(rf"{_NUMBER} ?(?:[-–—−]|to|through|thru) ?{_NUMBER}", text):
        return Band(float(found[1]), float(found[2])) if float(found[1]) <= float(found[2]) else None
    if found := re.fullmatch(rf"{_NUMBER} ?{_UPWARD}|(?:≥|>=|at least) ?{_NUMBER}", text):
        return Band(float(found[1] or found[2]), inf)
    if found := re.fullmatch(rf"(?:>|over|above|more than) ?{_NUMBER}", text):
        return Band(float(found[1]), inf, is_over=True)
    if found := re.fullmatch(rf"(?:≤|<=|up to) ?{_NUMBER}|{_NUMBER} ?{_DOWNWARD}", text):
        return Band(0, float(found[1] or found[2]))
    if found := re.fullmatch(rf"(?:<|under|below|less than) ?{_NUMBER}", text):
        return Band(0, float(found[1]) - 1)
    return None


def keyed_band(text: str) -> tuple[str | None, Band | None]:
    """A heading such as `5 - 9`, `Service 5+` or `Male, age 55`."""
    text = re.sub(SEX_WORDS, "", without_units(text)).strip(" ,;:")
    if band := band_of(text):
        return None, band
    words = text.split()
    for cut in range(1, len(words)):
        before, after = " ".join(words[:cut]), " ".join(words[cut:])
        for name, rest in ((before, after), (after, before)):
            if (key := key_named(name.strip(":=")) or ("duration" if is_duration(name) else None)) and band_of(rest):
                return key, band_of(rest)
    return None, None


def is_duration(text: str) -> bool:
    return bool(re.fullmatch(r"(select_)?(durations?|(policy|select)_(years?|period))|select", snake_case(text)))
