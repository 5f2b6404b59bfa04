"""The `eoskit` command, and the subcommands that belong to no one tool."""

import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    try:
        from ._main import run  # here, so that Ctrl-C is quiet while NumPy loads, too

        return run(arguments)
    except KeyboardInterrupt:
        print("eoskit: interrupted", file=sys.stderr)
        return 130  # as shells report SIGINT
