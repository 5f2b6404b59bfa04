"""Time eoskit beside its peers, check that their values agree, and print Markdown tables."""

import argparse
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

from . import _page
from ._harness import describe_machine

FIRST = ["mineral", "rock", "models", "scaling", "start", "kernels", "ecosystem"]


def topics() -> list[str]:
    """Every public module here is a topic, and can be run alone."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    return FIRST + [name for name in names if name not in FIRST and not name.startswith("_")]


def run(topic: str) -> str | None:
    """Print a topic's tables as they come, and return them unless it fails."""
    # A process of its own, so that no topic inherits another's memory or threads.
    with subprocess.Popen(
        [sys.executable, "-m", f"benchmarks.{topic}"],
        cwd=Path(__file__).parent.parent,
        env={**os.environ, "PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        lines = []
        for line in process.stdout or ():
            print(line, end="", flush=True)
            lines.append(line)
    return None if process.returncode else "".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topic", nargs="*", help=f"{', '.join(topics())} (default: all)")
    parser.add_argument(
        "--write", action="store_true", help="put the tables in docs/performance.md"
    )
    arguments = parser.parse_args()
    for topic in arguments.topic:
        if topic not in topics():
            parser.error(f"no topic {topic!r}; choose from {', '.join(topics())}")

    machine, failed = describe_machine(), []
    print(machine, flush=True)
    for topic in arguments.topic or topics():
        if (tables := run(topic)) is None:
            failed.append(topic)
        elif arguments.write:
            _page.update(topic, tables, machine, topics())
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
