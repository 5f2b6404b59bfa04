"""Time eoskit beside its peers, check that their values agree, and print Markdown tables."""

import argparse
import pkgutil
import subprocess
import sys
from pathlib import Path

from ._harness import describe_machine

FIRST = ["mineral", "rock", "models", "kernels", "scaling", "start"]


def topics() -> list[str]:
    """Every public module here is a topic, and can be run alone."""
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    return FIRST + [name for name in names if name not in FIRST and not name.startswith("_")]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topic", nargs="*", help=f"{', '.join(topics())} (default: all)")
    chosen = parser.parse_args().topic or topics()
    for topic in chosen:
        if topic not in topics():
            parser.error(f"no topic {topic!r}; choose from {', '.join(topics())}")

    print(describe_machine(), flush=True)
    # Each topic has a process of its own, so that none inherits another's memory or threads.
    root = Path(__file__).parent.parent
    failed = [
        topic
        for topic in chosen
        if subprocess.run([sys.executable, "-m", f"benchmarks.{topic}"], cwd=root).returncode
    ]
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
