"""Equations of state and datasets of silicate and iron liquids for eoskit."""

from pathlib import Path

import eoskit_core as ek

__all__: list[str] = []


@ek.hookimpl
def eoskit_equations_of_state() -> dict[str, str]:
    return {
        "dks_s": "eoskit_melts._de_koker_stixrude:Solid",
        "dks_l": "eoskit_melts._de_koker_stixrude:Liquid",
        "aa": "eoskit_melts._anderson_ahrens:AndersonAhrens",
    }


@ek.hookimpl
def eoskit_datasets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("data").glob("*.toml"))}
