"""Choose a subcommand, run it, and turn whatever a user can cause into one line of text."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import eoskit_core as ek
from eoskit_core.messages import brief, suggest

_DESCRIPTION = "Equations of state of minerals, solutions and rocks."
_EXAMPLE = "eoskit evaluate slb_2011:forsterite --pressure 0:14:15GPa --temperature 1600K"
_FAILED, _MISUSED = 1, 2
_SIGNALLED = 128  # plus the signal's number, as shells report it


class _UsageError(ek.EoskitError):
    """The command line itself is wrong."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        options.setdefault("allow_abbrev", False)
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # -5GPa is a value, not an option.

    def error(self, message: str) -> NoReturn:
        unknown = re.match(r"unrecognized arguments: (--[\w-]+)", message)
        hint = suggest(unknown[1], self._option_string_actions) if unknown else ""
        if re.match(r"unrecognized arguments: ([GMk]?Pa|k?bar|K|°?C)\b", message):
            hint = "; is there a space between a number and its unit?"
        ending = hint if hint.endswith("?") else f"; see {self.prog} --help"
        raise _UsageError(message + ending)


def run(arguments: Sequence[str] | None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # Not every terminal can show Å.
    try:
        with _warnings_as_lines(), _termination_as_exit():
            try:
                _dispatch(list(sys.argv[1:] if arguments is None else arguments))
            finally:
                sys.stdout.flush()
    except ek.EoskitError as error:
        _say("error", error)
        return _MISUSED if isinstance(error, _UsageError) else _FAILED
    except SystemExit as stop:
        return int(stop.code or 0)
    except MemoryError:
        _say("error", "there is not enough memory; ask for fewer points or properties")
        return _FAILED
    except BrokenPipeError:
        _discard_output()  # The reader, such as head, has seen all that it wants.
        return _SIGNALLED + 13
    except OSError as error:
        _discard_output()
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return _FAILED
    return 0


def _dispatch(words: list[str]) -> None:
    if words[:1] in (["--version"], ["-V"]):
        from importlib.metadata import version

        print(f"eoskit {version('eoskit-core')}")
        return
    commands = ek.registry.extension("commands", "command")
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help"]
    if not words or words[0] in ("-h", "--help"):
        print(_overview(commands))
        return
    name = words[0]
    if name not in commands:
        raise _UsageError(f"unknown command {brief(name)}{suggest(name, commands)}")
    for word in words:
        if word.endswith("=--"):  # Before Python 3.13, argparse turns this value into a list.
            raise _UsageError(f"{brief(word)} has no value")
    # Only the chosen command is imported, so that one never waits for another's libraries.
    command = commands[name]
    parser = _Parser(prog=f"eoskit {name}", description=command.summary)
    command.add_arguments(parser)
    command.run(parser.parse_args(words[1:]))


def _overview(commands: Any) -> str:
    lines = ["usage: eoskit COMMAND [options]", "", _DESCRIPTION, "", "commands:"]
    width = max(map(len, commands), default=0)
    for name in commands:
        try:
            summary = commands[name].summary
        except (ek.EoskitError, AttributeError) as error:
            summary = f"(unusable: {error})"
        lines.append(f"  {name:{width}}  {summary}")
    lines += ["", "eoskit COMMAND --help lists a command's options; eoskit --version, the version."]
    return "\n".join([*lines, f"Try: {_EXAMPLE}"])


def _say(kind: str, message: object) -> None:
    line = "".join(c if c.isprintable() else " " for c in str(message))
    print(f"eoskit: {kind}: {line}", file=sys.stderr)


@contextlib.contextmanager
def _warnings_as_lines() -> Iterator[None]:
    said = set()

    def show(message: object, *details: object, **more: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            _say("warning", message)

    with warnings.catch_warnings():
        for category in (ek.NoStateWarning, ek.UnphysicalWarning, ek.PluginWarning):
            warnings.simplefilter("default", category)
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _termination_as_exit() -> Iterator[None]:
    """Let `kill` unwind like Ctrl-C, so that a file being written is cleared away."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(_SIGNALLED + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def _discard_output() -> None:
    """Keep Python from failing again as it flushes on the way out."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
