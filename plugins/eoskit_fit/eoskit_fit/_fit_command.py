"""The command `eoskit fit`."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.messages import located

from ._fit_job import Job
from ._reading import SYSTEMS, Measurements
from ._series import METHODS, SIGMA, unit_of_column

if TYPE_CHECKING:
    from ._result import FitResult

_EXAMPLE = "example: eoskit fit quartz.csv --Z 3 --formula SiO2 -o quartz.toml --plot quartz.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLE
    parser.add_argument("files", nargs="+", metavar="FILE", help="tables or EosFit data files")

    def repeated(group: Any, flag: str, metavar: str, help: str) -> None:
        group.add_argument(flag, action="append", default=[], metavar=metavar, help=help)

    data = parser.add_argument_group("the data")
    data.add_argument("-Z", "--Z", type=float, help="formula units in a cell, for volumes per cell")
    data.add_argument(
        "--system",
        type=str.lower,
        choices=SYSTEMS,
        metavar="SYSTEM",
        help=f"take the volume from the cell's edges and angles: {', '.join(SYSTEMS)}",
    )
    data.add_argument("--formula", help="such as Mg2SiO4; gives the mass and the number of atoms")
    data.add_argument(
        "--properties", metavar="LIST", help="the measured ones to fit (default: all)"
    )
    repeated(data, "--sigma", "QUANTITY=VALUE", "an error for rows without, as in pressure=0.1GPa")
    data.add_argument("--reference-temperature", metavar="T", help="enthalpies are H(T) - H(this)")
    tables.add_table_arguments(data)  # type: ignore[arg-type]

    model = parser.add_argument_group("the model")
    choice = model.add_mutually_exclusive_group()
    repeated(choice, "--model", "KEYS", "bm3 by default; bm2,bm3,vinet compares three")
    choice.add_argument("--start", metavar="MATERIAL", help="start from dataset:name or a file")
    repeated(model, "--free", "NAMES", "the parameters to fit (default: the usual ones)")
    repeated(model, "--fix", "NAME[=VALUE]", "hold a parameter, as in Kprime_0=4")
    repeated(model, "--set", "NAME=VALUE", "a starting value or an option, as in K_0=160GPa")
    repeated(model, "--bound", "NAME=LOW:HIGH", "limits, as in Kprime_0=2:8; one may be empty")
    repeated(model, "--prior", "NAME=MEAN+-SIGMA", "what is known already, as in K_0=160+-2GPa")
    model.add_argument("--method", choices=METHODS, help="effective_variance if there are errors")
    model.add_argument(
        "--dependent",
        choices=("pressure", "volume"),
        default="pressure",
        help="what the residuals of P-V data are in (default: pressure)",
    )

    output = parser.add_argument_group("the output")
    output.add_argument("-o", "--output", metavar="FILE", help="save the material as TOML")
    output.add_argument("--name", help="its name (default: that of the first file)")
    output.add_argument("--citation", help="the source of the data, to save with it")
    output.add_argument("--plot", metavar="FILE", help="save a figure (.png, .pdf or .svg)")
    output.add_argument("--residuals", metavar="FILE", help="save each residual (.csv or .json)")
    output.add_argument("--format", choices=("text", "json"), default="text", help="of the report")


def _residual_table(job: Job, results: Mapping[str, FitResult]) -> dict[str, Any]:
    blocks: list[dict[str, Any]] = [
        {
            "model": model,
            "file": Path(job.arguments.files[series.data_set]).name,
            "line": np.array(job.tables[series.data_set].lines)[series.rows],
            "quantity": f"{series.quantity} ({unit_of_column(series.quantity)})",
            "observed": series.observed,
            "calculated": series.calculated,
            "residual": series.residuals,
            "weighted_residual": series.weighted_residuals,
            "outlier": series.is_outlier,
        }
        for model, result in results.items()
        for series in result.series
    ]
    return {
        key: np.concatenate([np.broadcast_to(one[key], np.shape(one["line"])) for one in blocks])
        for key in blocks[0]
    }


def _materials(job: Job, results: Mapping[str, FitResult]) -> dict[str, ek.Material]:
    materials = {}
    files = ", ".join(Path(path).name for path in job.arguments.files)
    for model, result in results.items():
        name = job.name if len(results) == 1 else f"{job.name}_{model.replace(':', '_')}"
        known = result.material.metadata
        citations = [job.arguments.citation, known.citation]
        materials[name] = result.material.with_metadata(
            name=name,
            aliases=(),
            notes=f"{known.notes} Data: {files}.",
            citation="\n".join(filter(None, citations)),
        )
    return materials


def _write(job: Job, results: Mapping[str, FitResult]) -> None:
    """Write all the files or none: each replaces its old one only when the last is done."""
    from eoskit_core.files import atomic_path

    options = job.arguments
    with contextlib.ExitStack() as stack:
        if options.residuals:
            with located("--residuals"):
                path = stack.enter_context(atomic_path(options.residuals))
                tables.write_table(_residual_table(job, results), path)
        if options.plot:
            from ._plots import draw

            draw(stack.enter_context(tables.figure(options.plot)), results)
        if options.output:
            ek.save(_materials(job, results), options.output)


def _assumed(table: Measurements, result: FitResult, data_set: int) -> list[str]:
    """Say which conditions had no column, since its heading may not have been understood."""
    used = {
        k: v
        for one in result.series
        if one.data_set == data_set
        for k, v in one.coordinates.items()
    }
    lines = []
    if "pressure" in used and "pressure" not in table.columns:
        lines.append("no column of pressure: taken as 1 bar")
    if used and "temperature" not in table.columns:
        lines.append(f"no column of temperature: taken as {used['temperature'][0]:g} K")
    return lines


def _print(job: Job, results: Mapping[str, FitResult]) -> None:
    from ._report import as_plain_data, comparison, report

    if job.arguments.format == "json":
        import json

        print(
            json.dumps([{"model": model, **as_plain_data(one)} for model, one in results.items()])
        )
        return
    for index, (path, table) in enumerate(zip(job.arguments.files, job.tables, strict=True)):
        used = (
            f"{name} from {source}" + (" with errors" * (name + SIGMA in table.columns))
            for name, source in table.sources.items()
        )
        absent = _assumed(table, next(iter(results.values())), index)
        print(f"{path}: {len(table.lines)} rows", *used, *absent, sep="\n  ")
    for model, result in results.items():
        cited = dict.fromkeys(one.citation for one in result.material.models if one.citation)
        print(f"\nModel {model}", *cited, sep="\n  ")
        print(report(result, job.places()))
    if len(results) > 1:
        print(f"\n{comparison(results)}")


def run(arguments: argparse.Namespace) -> None:
    outputs = arguments.output, arguments.residuals, arguments.plot
    tables.refuse_overwriting([*arguments.files, arguments.start], outputs)
    if arguments.output and not arguments.output.lower().endswith(".toml"):
        raise ek.EoskitError(f"{arguments.output}: the material is saved as TOML; end it in .toml")
    job = Job(arguments)
    starts, results = job.starts(), {}
    for model, (material, free) in starts.items():
        with located(model if len(starts) > 1 else ", ".join(arguments.files)):
            try:
                results[model] = job.fit(material, free, len(starts) > 1)
            except ek.EoskitError as error:
                raise ek.EoskitError(job.with_lines(str(error))) from None
    _write(job, results)
    _print(job, results)


command = SimpleNamespace(
    summary="fit an equation of state to measurements", add_arguments=add_arguments, run=run
)
