"""`eoskit show`: the parameters, units and citation of a material, a model or a dataset."""

from __future__ import annotations

import argparse
import inspect
import os
import textwrap
from typing import Any

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.messages import brief, suggest

from ._models import registries

summary = "show the parameters, units and citation of a material, a model or a dataset"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", help="dataset:name, a file, a dataset's key or a model's key")


def run(arguments: argparse.Namespace) -> None:
    what = arguments.what
    if models := [_model_text(of, what) for of in registries() if what in of]:
        print("\n\n".join(models))
    elif what in ek.registry.datasets:
        print(ek.load_dataset(what))
    elif os.path.exists(what):
        dataset = ek.load_dataset(what)
        print(dataset[next(iter(dataset))] if len(dataset) == 1 else dataset)
    else:
        print(_material(what))


def _material(reference: str) -> ek.Material:
    try:
        return ek.load(reference)
    except ek.UnknownNameError as error:
        if ":" in reference or ":" in str(error).partition("needs its dataset: ")[2]:
            raise
    keys = [key for of in (*registries(), ek.registry.datasets) for key in of]
    hint = suggest(reference, keys) or "; eoskit list shows those that are installed"
    raise ek.EoskitError(f"{brief(reference)} is no model, dataset or file{hint}")


def _model_text(catalogue: Any, key: str) -> str:
    model = catalogue[key]
    sections = [
        f"{key}: {catalogue.noun} from {catalogue.provider(key)}",
        inspect.cleandoc(model.__doc__ or ""),
        _parameter_table(model.describe()),
        model.citation and textwrap.fill(f"Citation: {model.citation}", 96, subsequent_indent="  "),
    ]
    return "\n\n".join(filter(None, sections))


def _parameter_table(rows: list[Any]) -> str:
    if not rows:
        return "It has no parameters."
    columns = {
        "parameter": [row.name for row in rows],
        "unit": [", ".join(r.unit) if isinstance(r.unit, tuple) else r.unit or "" for r in rows],
        "default": [_default(row) for row in rows],
        "meaning": [_meaning(row) for row in rows],
    }
    return tables.format_table(
        {name: texts for name, texts in columns.items() if any(texts)}
    ).rstrip()


def _default(row: Any) -> str:
    if row.required or row.default is None:
        return "required" if row.required else "optional"
    return f"{row.default:g}" if isinstance(row.default, float) else str(row.default)


def _meaning(row: Any) -> str:
    choices = f"one of {', '.join(row.choices)}" if row.choices else ""
    return "; ".join(filter(None, [row.doc, choices]))
