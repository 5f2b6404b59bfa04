"""`eoskit list`: what is installed, what a dataset holds, and where a material is to be found."""

from __future__ import annotations

import argparse
import inspect
import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.chemistry import format_formula, parse_formula
from eoskit_core.messages import brief, suggest

from ._composition import part_names
from ._models import MODEL_KINDS, registries

summary = "list plugins, models, datasets or a dataset's entries, or search by name or formula"

Row = dict[str, Any]
_OF_TOOLS = {"seismic_models": "seismic model", "geotherms": "geotherm"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        nargs="?",
        help=f"{', '.join(_topics())}; a dataset or file; or a name or formula to search for",
    )
    parser.add_argument(
        "-s", "--search", metavar="TEXT", help="part of a name, or a formula such as Mg2SiO4"
    )
    tables.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    what, text = arguments.what, arguments.search
    if not (what or text):
        if arguments.format or arguments.output:
            raise ek.EoskitError("say what to list, as in eoskit list datasets")
        _print_overview()
        return
    if what and (topic := _topics().get(what.replace("-", "_"))):
        rows = [row for row in topic() if (text or "").lower() in str([*row.values()]).lower()]
    elif what and (text or what in ek.registry.datasets or _is_file(what)):
        dataset = ek.load_dataset(what)
        rows = _search({what: dataset}, text) if text else list(_entries(dataset))
    else:
        rows = _search(dict(_datasets()), text or what)
    if not rows:
        raise ek.EoskitError(f"nothing matches {brief(text)}" if text else f"there are no {what}")
    headings = [heading for heading in rows[0] if any(row[heading] != "" for row in rows)]
    columns = {heading: [row[heading] for row in rows] for heading in headings}
    tables.write_table(columns, arguments.output, format=arguments.format)


def _is_file(text: str) -> bool:
    return os.path.exists(text) or bool(re.search(r"[/\\]|\.[A-Za-z]{2,}$", text))


def _topics() -> dict[str, Callable[[], Iterable[Row]]]:
    def keys(name: str) -> Callable[[], Iterable[Row]]:
        return lambda: _keys(_catalogue(name))

    return {
        "plugins": _plugins,
        "models": lambda: ({"kind": of.noun} | row for of in registries() for row in _keys(of)),
        "datasets": _dataset_rows,
        "properties": _properties,
        **{name: keys(name) for name in (*MODEL_KINDS, "readers", "engines", *_OF_TOOLS)},
    }


def _catalogue(name: str) -> Any:
    if name in _OF_TOOLS:
        return ek.registry.extension(name, _OF_TOOLS[name])
    return getattr(ek.registry, name)


def _print_overview() -> None:
    import textwrap

    sections = {"plugins": [plugin.distribution for plugin in ek.registry.plugins()]}
    for name in (*MODEL_KINDS, "datasets", "readers", "engines", *_OF_TOOLS):
        sections[name] = list(_catalogue(name))
    for name, keys in sections.items():
        lines = textwrap.wrap(", ".join(keys) or "none", 96, break_on_hyphens=False)
        print(f"{name} ({len(keys)})", *lines, sep="\n  ")
    print("\nFor more: eoskit list models, eoskit list DATASET, eoskit list NAME_OR_FORMULA")


def _plugins() -> Iterator[Row]:
    for plugin in ek.registry.plugins():
        yield {
            "plugin": plugin.distribution,
            "version": plugin.version,
            "error": plugin.error or "",
        }


def _keys(catalogue: Any) -> Iterator[Row]:
    for key in catalogue:
        try:
            plugin, value = catalogue.provider(key), catalogue[key]
            text = inspect.cleandoc(value.__doc__ or "") if isinstance(value, type) else ""
        except ek.EoskitError as error:
            plugin, text = "", f"unusable: {error}"
        yield {"key": key, "plugin": plugin, "description": text.partition("\n")[0]}


def _properties() -> Iterator[Row]:
    for row in ek.PROPERTIES.values():
        yield {"name": row.name, "short": ", ".join(row.short), "unit": row.unit, "is": row.label}


def _datasets() -> Iterator[tuple[str, ek.Dataset]]:
    for key in ek.registry.datasets:
        try:
            yield key, ek.load_dataset(key)
        except ek.EoskitError as error:
            warnings.warn(str(error), ek.PluginWarning, stacklevel=1)


def _dataset_rows() -> Iterator[Row]:
    for key, dataset in _datasets():
        plugin = ek.registry.datasets.provider(key)
        yield {"key": key, "entries": len(dataset), "plugin": plugin, "title": dataset.title}


def _entries(dataset: ek.Dataset) -> Iterator[Row]:
    for name in dataset:
        yield {"name": name} | _about(dataset, name)
    for name, reason in dataset.skipped.items():
        yield {
            "name": name,
            "aliases": "",
            "kind": "left out",
            "model": "",
            "formula": "",
            "note": reason,
        }


def _about(dataset: ek.Dataset, name: str) -> Row:
    aliases = ", ".join(alias for alias, entry in dataset.aliases.items() if entry == name)
    row = {"aliases": aliases, "kind": "", "model": "", "formula": "", "note": ""}
    try:
        material = dataset[name]
    except ek.EoskitError as error:
        return row | {"note": str(error).removeprefix(f"{dataset.name}: {name}: ")}
    row["kind"] = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(material).__name__).lower()
    for model in material.models[:1]:
        keys = (of.key_of(type(model)) for of in registries() if of is not ek.registry.modifiers)
        row["model"] = next(filter(None, keys), "")
    parts = " + ".join(part_names(material))
    return row | {"formula": parts or format_formula(material.formula or {})}


def _search(datasets: Mapping[str, ek.Dataset], text: str) -> list[Row]:
    """Entries of that formula, in any multiple, or failing those, with the text in a name."""
    found = list(_by_formula(datasets, text)) or list(_by_name(datasets, text))
    if not found:
        names = {name for dataset in datasets.values() for name in (*dataset, *dataset.aliases)}
        hint = suggest(text, {*names, *datasets, *_topics()})
        raise ek.EoskitError(f"no entry has the name or formula {brief(text)}{hint}")
    return [{"material": f"{key}:{name}"} | _about(datasets[key], name) for key, name in found]


def _by_name(datasets: Mapping[str, ek.Dataset], text: str) -> Iterator[tuple[str, str]]:
    wanted = re.sub(r"[\s-]", "_", text.strip().lower())
    for key, dataset in datasets.items():
        names = {name: name for name in dataset} | dict(dataset.aliases)
        # Two letters are an abbreviation, such as fo; as a part they would match too much.
        matches = (
            entry
            for name, entry in names.items()
            if wanted == name.lower() or (len(wanted) > 2 and wanted in name.lower())
        )
        yield from ((key, entry) for entry in dict.fromkeys(matches))


def _by_formula(datasets: Mapping[str, ek.Dataset], text: str) -> Iterator[tuple[str, str]]:
    try:
        wanted = parse_formula(text)
    except ek.EoskitError:
        return
    for key, dataset in datasets.items():
        for name in dataset:
            try:
                formula = dataset[name].formula
            except ek.EoskitError:
                continue
            if formula and _is_multiple(formula, wanted):
                yield key, name


def _is_multiple(formula: Mapping[str, float], other: Mapping[str, float]) -> bool:
    if formula.keys() != other.keys():
        return False
    total, other_total = sum(formula.values()), sum(other.values())
    return all(math.isclose(formula[e] * other_total, other[e] * total) for e in formula)
