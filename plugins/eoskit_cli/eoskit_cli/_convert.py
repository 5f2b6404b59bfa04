"""`eoskit convert`: write any file that a reader knows as eoskit's TOML."""

from __future__ import annotations

import argparse
import os
import sys

import numpy as np

import eoskit_core as ek

summary = "write another program's file, or a dataset, as TOML"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", help="a file or folder that a reader knows, a dataset's key, or SOURCE:NAME"
    )
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("target", nargs="?", help="the TOML file to write")
    target.add_argument("--output", "-o", metavar="FILE", help="the same, as an option")
    parser.add_argument(
        "--entry", action="append", metavar="NAME", help="convert only this entry; may be repeated"
    )
    parser.add_argument("--reader", metavar="KEY", help="if the format is not recognised")


def run(arguments: argparse.Namespace) -> None:
    source, target = arguments.source, arguments.target or arguments.output
    if os.path.exists(source) and os.path.exists(target) and os.path.samefile(source, target):
        raise ek.EoskitError(f"{target} is the source itself; write to another file")
    dataset = open_source(source, arguments.reader)
    if arguments.entry:
        entries = {dataset.aliases.get(name, name): dataset[name] for name in arguments.entry}
        skipped: dict[str, str] = {}
    else:
        entries, skipped = usable_entries(dataset)
    omissions = _omissions(skipped)
    for line in omissions:
        print(f"eoskit: left out {line}", file=sys.stderr)
    if not entries:
        raise ek.EoskitError(f"{source}: it holds no material that can be converted")
    phases = dataset.candidate_phases
    converted = ek.Dataset(
        entries,
        title=dataset.title,
        citation=dataset.citation,
        notes="\n".join([*dataset.notes.splitlines(), *(f"Left out {x}" for x in omissions)]),
        candidate_phases=phases if entries.keys() >= set(phases) else (),
        covariance=_covariance_among(dataset.covariance, entries),
    )
    ek.save(converted, target)
    count = "1 entry" if len(entries) == 1 else f"{len(entries)} entries"
    print(f"Wrote {count} to {target}" + (f"; {len(skipped)} left out" if skipped else ""))


def open_source(source: str, reader: str | None = None) -> ek.Dataset:
    """Open a whole dataset or file, or the one material that "source:name" names."""
    if ":" not in source or os.path.exists(source):
        return ek.load_dataset(source, reader=reader)
    material = ek.load(source, reader=reader)
    return ek.Dataset({material.name or "material": material})


def usable_entries(dataset: ek.Dataset) -> tuple[dict[str, ek.Material], dict[str, str]]:
    """The entries that can be built, and the reason for each that cannot."""
    entries, skipped = {}, dict(dataset.skipped)
    for name in dataset:
        try:
            entries[name] = dataset[name]
        except ek.EoskitError as error:
            skipped[name] = str(error).removeprefix(f"{dataset.name}: ").removeprefix(f"{name}: ")
    return entries, skipped


def _omissions(skipped: dict[str, str]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        by_reason.setdefault(reason, []).append(name)
    lines = (f"{', '.join(names)}: {reason}" for reason, names in by_reason.items())
    return ["".join(c if c.isprintable() else " " for c in line) for line in lines]


def _covariance_among(
    covariance: ek.Covariance | None, entries: dict[str, ek.Material]
) -> ek.Covariance | None:
    if covariance is None:
        return None
    known = {f"{name}.{number}" for name, entry in entries.items() for number in entry.numbers}
    kept = [index for index, name in enumerate(covariance.names) if name in known]
    names = [covariance.names[index] for index in kept]
    return ek.Covariance(names, covariance.matrix[np.ix_(kept, kept)]) if kept else None
