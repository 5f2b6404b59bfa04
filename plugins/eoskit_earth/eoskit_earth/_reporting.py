"""What the two commands share: a table, with a summary where it cannot spoil that."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Mapping
from typing import Any

from eoskit_tables import write_table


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
