"""What the two commands share: a table, with a summary where it cannot spoil that."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import eoskit_core as ek
from eoskit_tables import write_table


def refuse_overwriting(arguments: argparse.Namespace, inputs: Iterable[str | None]) -> None:
    paths = {path for name in filter(None, inputs) for path in (name, name.rpartition(":")[0])}
    for output in filter(None, (arguments.output, arguments.plot)):
        if os.path.isfile(output) and os.path.realpath(output) in map(os.path.realpath, paths):
            raise ek.EoskitError(f"{output} is read by this command; write to another file")


def report(
    arguments: argparse.Namespace,
    columns: Mapping[str, Any],
    units: Mapping[str, tuple[str, str]],
    summary: str,
) -> None:
    write_table(columns, arguments.output, format=arguments.format, units=units)
    if not summary:
        return
    if arguments.output not in (None, "-"):
        print(summary)
    elif arguments.format in (None, "table"):
        print(f"\n{summary}")
    else:
        print(summary, file=sys.stderr)
