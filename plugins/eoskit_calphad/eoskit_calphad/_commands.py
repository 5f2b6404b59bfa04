"""The commands `eoskit debye` and `eoskit tdb`."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

import eoskit_core as ek
import eoskit_tables as tables
from eoskit_core.chemistry import format_formula, parse_formula
from eoskit_core.files import write_atomically
from eoskit_core.messages import located

from ._assessment import CalphadFit, fit_calphad
from ._energy_volume import EnergyVolumeFit, fit_energy_volume
from ._expressions import ONE_BAR
from ._pressure import INTEGRALS
from ._writing import format_tdb

_SHOWN = ("molar_volume", "thermal_expansivity", "isothermal_bulk_modulus", "molar_heat_capacity_p")
_ROOM_TEMPERATURE = 298.15
_ENERGY_ZERO = "$ G has the zero of the computed energies, not that of the elements (SER).\n"


def _add_phase_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--phase", metavar="NAME", help="the phase's name in the TDB lines")
    parser.add_argument(
        "--constituents", metavar="A:B", help="as FE:VA; by default the elements of the formula"
    )
    parser.add_argument("--sites", metavar="N:N", help="the sites of those sublattices, as 1:3")
    parser.add_argument(
        "--eos",
        choices=list(INTEGRALS),
        default="grover",
        help="the form to fit: grover writes VC, which any TDB reader knows, and the others VN",
    )


def _tdb_text(material: ek.Material, arguments: argparse.Namespace) -> str:
    with located("--sites"):
        parts = arguments.sites.split(":") if arguments.sites else []
        sites = [tables.parse_quantity(part, "") for part in parts] or None
    return format_tdb(
        material, phase=arguments.phase, constituents=arguments.constituents, sites=sites
    )


def _fitted(material: ek.Material, text: str, equation_of_state: str) -> CalphadFit:
    with located("--fit-range"):
        limits = tables.parse_range(text.replace(":", ", "), "K")
        if len(limits) != 2:
            raise ek.EoskitError("give the lowest and the highest temperature, as 300:1000K")
        return fit_calphad(material, *limits, equation_of_state=equation_of_state)


def _error_comments(fit: CalphadFit) -> str:
    lines = ["$ Largest errors of the fitted functions at 1 bar:"]
    for name, error in fit.largest_errors.items():
        label, value = tables.for_display(name, error)
        label = label.replace("³", "^3")  # other programs read only ASCII
        lines.append(f"$   {label}: {value:.2g}")
    return "\n".join(lines) + "\n"


class TdbCommand:
    summary = "write a mineral as the lines of a TDB file"

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("material", help="file.toml, file.toml:name or dataset:name")
        parser.add_argument(
            "--fit-range",
            metavar="LOW:HIGH",
            help="first fit CALPHAD functions to it, as any other model needs; as 300:1000K",
        )
        _add_phase_arguments(parser)
        parser.add_argument("-o", "--output", metavar="FILE", help="write the lines to a file")

    @staticmethod
    def run(arguments: argparse.Namespace) -> None:
        tables.refuse_overwriting([arguments.material], [arguments.output])
        material, comments = ek.load(arguments.material), ""
        if arguments.fit_range:
            fit = _fitted(material, arguments.fit_range, arguments.eos)
            material, comments = fit.material, _error_comments(fit)
        text = comments + _tdb_text(material, arguments)
        if arguments.output:
            write_atomically(arguments.output, text)
        else:
            sys.stdout.write(text)


class DebyeCommand:
    summary = "turn first-principles E(V) into thermal properties and TDB lines (Debye-Grüneisen)"

    @staticmethod
    def add_arguments(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("data", help="a table with columns such as 'V (A^3)' and 'E (eV)'")
        parser.add_argument("--formula", required=True, help="the formula unit, as Al or MgO")
        cell = parser.add_mutually_exclusive_group()
        cell.add_argument("-Z", "--Z", type=float, help="formula units in the computed cell")
        cell.add_argument("--atoms", type=float, help="atoms in the computed cell")
        speed = parser.add_mutually_exclusive_group(required=True)
        speed.add_argument("--poisson-ratio", type=float, metavar="NU", help="such as 0.25")
        speed.add_argument("--scale-factor", type=float, metavar="F", help="such as 0.617")
        parser.add_argument(
            "--grueneisen",
            default="dugdale_macdonald",
            metavar="RULE",
            help="dugdale_macdonald (the default), slater or a number",
        )
        parser.add_argument(
            "-T",
            "--temperature",
            default="0:1000:11K",
            metavar="RANGE",
            help="of the table (default: 0:1000:11K)",
        )
        parser.add_argument(
            "--fit-range",
            metavar="LOW:HIGH",
            help="of the TDB functions; by default from 298.15 K to the top of the table",
        )
        _add_phase_arguments(parser)
        parser.add_argument("--tdb", metavar="FILE", help="write the TDB lines to a file")
        parser.add_argument("--save", metavar="FILE", help="save the mineral as TOML")
        parser.add_argument("--plot", metavar="FILE", help="draw E(V) and the properties")
        tables.add_table_arguments(parser)
        tables.add_output_arguments(parser)

    @staticmethod
    def run(arguments: argparse.Namespace) -> None:
        outputs = [arguments.tdb, arguments.save, arguments.plot, arguments.output]
        tables.refuse_overwriting([arguments.data], outputs)
        formula = parse_formula(arguments.formula)
        volume, energy = _read_curve(arguments, sum(formula.values()))
        with located(arguments.data):
            curve = fit_energy_volume(volume, energy)
        name = format_formula(formula)
        solid = curve.mineral(
            name=name,
            formula=formula,
            poisson_ratio=arguments.poisson_ratio,
            scale_factor=arguments.scale_factor,
            grueneisen=arguments.grueneisen,
        )
        with located("--temperature"):
            temperatures = tables.parse_range(arguments.temperature, "K")
        names = (*_SHOWN, "molar_entropy", "molar_gibbs")
        state = solid.evaluate(ONE_BAR, temperatures, properties=names)
        top = float(temperatures[state.valid].max(initial=0.0))
        lines = ""
        if arguments.tdb and not arguments.fit_range and top <= _ROOM_TEMPERATURE:
            raise ek.EoskitError("the table ends below 298.15 K, so --tdb needs --fit-range")
        if arguments.fit_range or top > _ROOM_TEMPERATURE:
            span = arguments.fit_range or f"{_ROOM_TEMPERATURE}:{top}K"
            fit = _fitted(solid, span, arguments.eos)
            lines = _ENERGY_ZERO + _error_comments(fit) + _tdb_text(fit.material, arguments)

        if arguments.plot:
            _plot(arguments.plot, volume, energy, curve, solid, np.linspace(0, top, 200))
        if arguments.save:
            ek.save({name: solid}, arguments.save)
        if arguments.tdb:
            write_atomically(arguments.tdb, lines)
        # A table for another program must be alone on standard output.
        alone = arguments.format in ("csv", "json") and not arguments.output
        report = sys.stderr if alone else sys.stdout
        print(_summary(curve, solid), file=report)
        columns = {key: getattr(state, key) for key in ("temperature", *names)}
        tables.write_table(columns, arguments.output, format=arguments.format)
        if lines and not arguments.tdb:
            print(f"\n{lines}", end="", file=report)


def _read_curve(arguments: argparse.Namespace, atoms: float) -> tuple[Any, Any]:
    units = arguments.Z if arguments.atoms is None else arguments.atoms / atoms
    if units is not None and not 0 < units < np.inf:
        raise ek.EoskitError("-Z and --atoms must be positive")
    table = tables.read_table(arguments.data, columns=arguments.columns, decimal=arguments.decimal)
    return (
        table.values("molar_volume", "m^3/mol", Z=units, n=atoms),
        table.values("energy", "J/mol", Z=units, n=atoms),
    )


def _summary(curve: EnergyVolumeFit, solid: ek.Mineral) -> str:
    model: Any = solid.equation_of_state
    return (
        f"Static Birch-Murnaghan fit, per mole of {solid.name} "
        f"(rms residual {curve.rms_residual:.3g} J/mol)\n"
        f"  E_0 = {curve.E_0 / 1e3:.4f} kJ/mol, V_0 = {curve.V_0 * 1e6:.5f} cm^3/mol, "
        f"K_0 = {curve.K_0 / 1e9:.3f} GPa, K' = {curve.Kprime_0:.4f}\n"
        f"  Debye temperature {model.debye_temperature(curve.V_0):.1f} K, "
        f"Grüneisen parameter {model.grueneisen_parameter:.4f}\n"
    )


def _plot(
    path: Path, volume: Any, energy: Any, curve: EnergyVolumeFit, solid: ek.Mineral, span: Any
) -> None:
    state = solid.evaluate(ONE_BAR, span, properties=_SHOWN, errors="ignore")
    smooth = np.linspace(*curve.volume_range, 200)
    with tables.figure(path, figsize=(11, 5.5)) as figure:
        axes = figure.subplot_mosaic([["curve", *_SHOWN[:2]], ["curve", *_SHOWN[2:]]])
        label, shown = tables.for_display("molar_volume", volume)
        axes["curve"].plot(shown, (energy - curve.E_0) / 1e3, "o", label="computed")
        fitted = (curve.energy(smooth) - curve.E_0) / 1e3
        axes["curve"].plot(tables.for_display("molar_volume", smooth)[1], fitted, label="fitted")
        axes["curve"].set(xlabel=label, ylabel="Static energy above the minimum (kJ/mol)")
        axes["curve"].legend()
        for name in _SHOWN:
            label, shown = tables.for_display(name, getattr(state, name))
            axes[name].plot(span, shown)
            axes[name].set(xlabel="Temperature (K)")
            axes[name].set_title(label, fontsize="medium")
        figure.suptitle(f"{solid.name} at 1 bar, quasi-harmonic Debye-Grüneisen model")
