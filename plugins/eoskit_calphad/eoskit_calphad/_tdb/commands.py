"""Splitting a TDB file into its commands."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import eoskit_core as ek
from eoskit_core.messages import brief, suggest

from .._expressions import normalised

_DEFINING = (
    "ELEMENT",
    "SPECIES",
    "FUNCTION",
    "PHASE",
    "CONSTITUENT",
    "ADD_CONSTITUENT",
    "PARAMETER",
    "TYPE_DEFINITION",
)
_SETTINGS = (
    "DEFINE_SYSTEM_DEFAULT",
    "DEFAULT_COMMAND",
    "TEMPERATURE_LIMITS",
    "ZEROVOLUME_SPECIES",
    "DIFFUSION",
)
_PROSE = (
    "DATABASE_INFORMATION",
    "VERSION_DATE",
    "ASSESSED_SYSTEMS",
    "LIST_OF_REFERENCES",
    "ADD_REFERENCES",
    "REFERENCE_FILE",
)
_KEYWORDS = (*_DEFINING, *_SETTINGS, *_PROSE)
_FIRST_WORD = re.compile(r"[A-Z_-]*")
# A line that starts with a word and goes on with something other than arithmetic.
_LIKE_A_COMMAND = re.compile(r"([A-Z_-]{3,24})[ \t]+(?:[^\s*/+;,:)-]|/-|\S\s+(?:GES|SEQ|IF)\b)")
# Prose may hold any word, so there only a whole definition counts as a command.
_LIKE_A_DEFINITION = re.compile(
    r"PARA?[A-Z]*\s+\w+\([^()]+\)\s+[0-9,]|FUN[A-Z]*\s+\w+\s+[0-9.]+\s[^;]*;\s*[0-9.]+\s+[YN]\b"
)


class Command(NamedTuple):
    keyword: str
    text: str  # what follows the keyword: in upper case, on one line, without the "!"
    line: int

    def __str__(self) -> str:
        return f"{self.keyword} {self.text} !"


def expand(word: str, keywords: Iterable[str]) -> str | None:
    """The one keyword that a word abbreviates, piece by piece (A_P_D, TYPE-DEF)."""
    pieces = word.replace("-", "_").split("_")
    found = [
        keyword
        for keyword in keywords
        if pieces[0]
        and len(pieces) <= keyword.count("_") + 1
        and all(map(str.startswith, keyword.split("_"), pieces))
    ]
    return found[0] if len(found) == 1 else None


@functools.lru_cache(maxsize=256)
def _keyword(word: str) -> str | None:
    # Both plurals are common.
    return expand(word, _KEYWORDS) or {"CONSTITUENTS": "CONSTITUENT", "FUNCTIONS": "FUNCTION"}.get(
        word
    )


def _starts_a_command(line: str, in_prose: bool) -> bool:
    if in_prose:
        return _LIKE_A_DEFINITION.match(line) is not None
    start = _LIKE_A_COMMAND.match(line)
    # REF, which starts many a reference tag, also abbreviates REFERENCE_FILE.
    return start is not None and _keyword(start[1]) not in (None, "REFERENCE_FILE")


def split_commands(text: str) -> Iterator[Command]:
    """Yield the commands that define something, skipping comments, settings and prose."""
    keyword, start, in_prose = "", 0, False
    parts: list[str] = []
    # Not splitlines, which also breaks at characters that comments in Latin-1 may hold.
    for number, whole in enumerate(normalised(text).split("\n"), start=1):
        line, end, _ = whole.partition("$")[0].partition("!")
        line = line.strip().strip("\x1a")  # the end-of-file mark of DOS
        if line and not keyword:
            word = _FIRST_WORD.findall(line[:100])[0]
            keyword, start, parts = _keyword(word) or "", number, []
            if not keyword:
                raise ek.EoskitError(
                    f"line {number}: {brief(word or line)} is not a TDB command"
                    f"{suggest(word, _KEYWORDS) if word else ''}"
                )
            line, in_prose = line[len(word) :], keyword in _PROSE
        elif line and _starts_a_command(line, in_prose):
            raise ek.EoskitError(
                f"line {start}: this {keyword} command runs into the one on line {number}; "
                "end it with '!'"
            )
        parts.append(line)
        in_prose |= keyword == "PHASE" and ">" in line.split()  # MatCalc's description follows
        if end:
            if keyword in _DEFINING:
                yield Command(keyword, " ".join(" ".join(parts).split()), start)
            keyword = ""
    if keyword in _DEFINING:
        raise ek.EoskitError(f"line {start}: this {keyword} command does not end with '!'")
