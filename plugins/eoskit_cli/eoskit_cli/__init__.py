"""The `eoskit` command, and the subcommands that belong to no one tool."""

from collections.abc import Sequence

import eoskit_core as ek

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    from ._main import run

    return run(arguments)


@ek.hookimpl
def eoskit_commands() -> dict[str, str]:
    return {
    }
