"""The general subcommands, registered as any tool registers its own."""

import eoskit_core as ek


@ek.hookimpl
def eoskit_commands() -> dict[str, str]:
    names = ("check", "cite", "convert", "evaluate", "list", "new-plugin", "show")
    return {name: f"eoskit_cli:_{name.replace('-', '_')}" for name in names}
