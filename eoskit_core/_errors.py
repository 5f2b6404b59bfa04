"""Errors and warnings, and the helpers that make their messages useful."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Iterable, Iterator


class EoskitError(Exception):
    """Something that the user can mend. The message says what, where and how."""

    def __str__(self) -> str:
        # KeyError, a base of one subclass, would quote the message.
        return str(self.args[0]) if self.args else ""


class NoStateError(EoskitError):
    """The material has no state at a point that was asked for."""


class UnknownNameError(EoskitError, KeyError):
    """A failed look-up. It is a KeyError too, so that `in` and `get` work on our mappings."""


class UndefinedPropertyError(EoskitError, AttributeError):
    """A state lacks this property. It is an AttributeError too, so that `hasattr` works."""


class NoStateWarning(UserWarning):
    """The material has no state at some points, which are NaN in the result."""


class UnphysicalWarning(UserWarning):
    """A state exists but cannot be real, such as one with a negative heat capacity."""


class PluginWarning(UserWarning):
    """A plugin could not be loaded. The others still work."""


def suggest(name: object, known: Iterable[str]) -> str:
    """End an error message about an unknown name with its nearest spelling, or with the choices."""
    import difflib

    choices = sorted(known)
    text = str(name)[:200]
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(text.lower(), by_lower_case, n=1, cutoff=0.6)
    if nearest:
        return f"; did you mean {by_lower_case[nearest[0]]!r}?"
    if 0 < len(choices) <= 16:
        return f"; choose from {', '.join(choices)}"
    return ""


def brief(value: object) -> str:
    """Quote a user's value in a message, on one short line."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


@contextlib.contextmanager
def located(place: str) -> Iterator[None]:
    """Put a file, entry or parameter name in front of any EoskitError raised inside."""
    try:
        yield
    except EoskitError as error:
        if place and not str(error).startswith(f"{place}: "):
            error.args = (f"{place}: {error}",)
        raise


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first caller outside eoskit, which is the line that the user wrote."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("eoskit_"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
