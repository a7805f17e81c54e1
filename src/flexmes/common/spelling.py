"""Finding what a person meant: names without case and punctuation, and suggestions for a misspelt one."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

MOST_SUGGESTED = 3


def normal(header: object) -> str:
    """A sheet, column or parameter name without the case, spacing and punctuation that people vary."""
    return _letters_and_digits(str(header))


@lru_cache(maxsize=4096)
def _letters_and_digits(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_normal = {normal(candidate): candidate for candidate in known}
    matches = difflib.get_close_matches(normal(name), by_normal, 1, cutoff)
    return by_normal[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str], most_listed: int = 8) -> str:
    """The closest name; else those that share a word with it; else all, if they are few."""
    known = list(known)
    if match := closest(name, known):
        return f"; did you mean '{match}'?"
    if alike := [one for one in known if _words(one) & _words(name)][:MOST_SUGGESTED]:
        return f"; did you mean {' or '.join(map(repr, alike))}?"
    if 0 < len(known) <= most_listed:
        return f"; there {'are' if len(known) > 1 else 'is only'} {', '.join(known)}"
    return ""


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]{2,}", name.casefold()))


def resolve(name: str, known: Collection[str]) -> str:
    """The one known name that differs from `name` in case or spaces at most; else `name` itself."""
    if name in known:
        return name
    loose = _loosely(name)
    alike = {candidate for candidate in known if _loosely(candidate) == loose}
    return alike.pop() if len(alike) == 1 else name


def _loosely(name: str) -> str:
    # macOS writes ã as a and a tilde, which looks the same.
    return "".join(unicodedata.normalize("NFC", name).casefold().split())
