"""What every topic needs: timing, comparing values, and printing tables."""

import contextlib
import inspect
import json
import os
import platform
import re
import subprocess
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from ._peers import BURNMAN, PERITHEOS, Peer, PeerError
from ._timing import best_time

__all__ = [
    "BURNMAN",
    "PERITHEOS",
    "Peer",
    "PeerError",
    "best_time",
    "check_agreement",
    "describe_machine",
    "difference",
    "duration",
    "in_new_process",
    "print_table",
    "ratio",
    "threads",
]


def describe_machine() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        description = Path("/proc/cpuinfo").read_text()
        if name := re.search(r"model name\s*: (.*)", description):
            processor = name[1]
        if units := [unit for unit in ("avx512f", "avx2") if unit in description.split()]:
            processor += f" ({units[0].upper()})"
    load = os.getloadavg()[0] if hasattr(os, "getloadavg") else 0.0
    busy = f" **The machine was busy (load {load:.0f}), so these times are too long.**"
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}, "
        f"llvmlite {version('llvmlite')}.{busy if load > 1.5 else ''}"
    )


@contextlib.contextmanager
def threads(count: int) -> Iterator[None]:
    """Cap eoskit's threads."""
    with mock.patch.dict(os.environ, EOSKIT_THREADS=str(count)):
        yield


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: str) -> Any:
    """Call a function that imports what it uses in a new interpreter. Values travel as JSON."""
    call = f"import json; print(json.dumps({function.__name__}(*{arguments!r})))"
    source = textwrap.dedent(inspect.getsource(function))
    output = subprocess.check_output(
        [sys.executable, "-c", f"from __future__ import annotations\n{source}\n{call}"],
        env={**os.environ, **environment},
        cwd=Path(__file__).parent.parent,
        text=True,
    )
    return json.loads(output.splitlines()[-1])


def difference(ours: Any, theirs: Any) -> float:
    """The largest difference, relative to the largest value of its row."""
    ours, theirs = np.atleast_2d(ours), np.atleast_2d(theirs)
    scale = np.abs(theirs).max(axis=1, keepdims=True)
    return float(np.max(np.abs(ours - theirs) / np.where(scale > 0, scale, 1)))


def check_agreement(what: str, ours: Any, theirs: Any, tolerance: float) -> float:
    """The `difference`. Too large a one ends the run."""
    found = difference(ours, theirs)
    if not found <= tolerance:
        raise SystemExit(f"{what}: the values differ by {found:.1e}, more than {tolerance:g}")
    return found


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 99.95 else f"{value:#.3g}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{_three_digits(seconds / size)} {unit}"
    return f"{_three_digits(seconds / 1e-9)} ns"


def ratio(theirs: float, ours: float) -> str:
    """How many times faster eoskit is."""
    return _three_digits(theirs / ours)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is known."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
