"""What the commands of a TDB file define. Only their syntax is judged here."""

from __future__ import annotations

import collections
import re
from typing import NamedTuple

import eoskit_core as ek
from eoskit_core.messages import brief

from .._expressions import Piecewise, parse_number, parse_ranges
from .commands import Command, split_commands

MOST_SUBLATTICES = 20
_HIGHEST_ORDER = 20
_LONGEST_COMMAND = 100_000
_LONGEST_ACTION = 2_000

_SYNONYMS = {"L": "G", "BMAG": "BMAGN", "BM": "BMAGN"}
_NOT_ENERGIES = frozenset({"MQ", "MF", "DQ", "DF", "VS", "VISC", "ELRS", "THCD", "SIGM", "XI"})
_PARAMETER = re.compile(r"([^\s(]+) ?\(((?:[^()]|\([^()]*+\))*+)\)(.*)")  # names may be as CA(OH)2
_FUNCTION = re.compile(r"([^\s,#]+)#?(.*)")
_BARE_EXPONENT = re.compile(r"(?<=[0-9.])(?=[-+][0-9]+$)")
_COUNT = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+|")

Array = tuple[tuple[str, ...], ...]  # constituents, sorted, on each sublattice


class Function(NamedTuple):
    value: Piecewise
    command: Command


class Parameter(NamedTuple):
    kind: str
    array: Array
    order: int
    value: Piecewise
    command: Command

    @property
    def label(self) -> str:
        found = _PARAMETER.fullmatch(self.command.text)
        assert found
        return f"line {self.command.line}: {found[1]}({found[2]})"


class Phase(NamedTuple):
    flag: str
    codes: str
    sites: tuple[float, ...]
    command: Command


class Contents:
    """Every definition of a file by name. Repeated ones are all kept, and judged when needed."""

    def __init__(self, text: str) -> None:
        self.masses: dict[str, float] = {}  # of the elements, in kg/mol
        self.declarations: dict[str, Command] = {}  # of elements and species
        self.functions: dict[str, list[Function]] = collections.defaultdict(list)
        self.phases: dict[str, list[Phase]] = collections.defaultdict(list)
        self.constituents: dict[str, list[tuple[Array, Command]]] = collections.defaultdict(list)
        self.parameters: dict[str, list[Parameter]] = collections.defaultdict(list)
        #: Type definitions by their code, and those that name a phase by that name too.
        self.types: dict[str, list[Command]] = collections.defaultdict(list)
        self.amendments: dict[str, list[Command]] = collections.defaultdict(list)
        for command in split_commands(text):
            try:
                _check_length(command, _LONGEST_COMMAND)
                getattr(self, f"_read_{command.keyword.lower().removeprefix('add_')}")(command)
            except ek.EoskitError as error:
                subject = re.split(r"(?<=\))| ", command.text[:80])[0]
                raise ek.EoskitError(
                    f"line {command.line}: {command.keyword} {subject}: {error}"
                ) from None

    def _read_element(self, command: Command) -> None:
        name, _, mass = _words(command, 3, "a name, a reference state and a mass")[:3]
        grams = parse_number(_BARE_EXPONENT.sub("E", mass))
        if grams < 0 or self.masses.setdefault(name, grams / 1000) != grams / 1000:
            raise ek.EoskitError("the mass is negative, or differs from one given before")
        self.declarations[name] = command

    def _read_species(self, command: Command) -> None:
        self.declarations.setdefault(_words(command, 2, "a name and a formula")[0], command)

    def _read_function(self, command: Command) -> None:
        found = _FUNCTION.fullmatch(command.text)
        if found is None or found[1] in ("T", "P"):
            raise ek.EoskitError("expected a name, other than T and P, and temperature ranges")
        self.functions[found[1]].append(Function(parse_ranges(found[2]), command))

    def _read_phase(self, command: Command) -> None:
        title, codes, count, *rest = _words(command, 4, "a name, type codes and the sublattices")
        size = parse_number(count)
        if size not in range(1, min(len(rest), MOST_SUBLATTICES) + 1):
            raise ek.EoskitError(
                f"expected 1 to {MOST_SUBLATTICES} sublattices and a number of sites for each, "
                f"not {brief(' '.join([count, *rest]))}"
            )
        name, _, flag = title.partition(":")
        sites = tuple(parse_number(word) for word in rest[: int(size)])
        self.phases[name].append(Phase(flag, codes, sites, command))

    def _read_constituent(self, command: Command) -> None:
        found = re.fullmatch(r"([^\s:]+)(?::[A-Z](?= ?:))? ?:(.*):[^:]*", command.text)
        if found is None:
            raise ek.EoskitError("expected a phase and its sublattices, as in BCC_A2 :CR,FE:VA:")
        self.constituents[found[1]].append((_array(found[2]), command))

    def _read_parameter(self, command: Command) -> None:
        found = _PARAMETER.fullmatch(command.text)
        if found is None:
            raise ek.EoskitError("expected kind(phase,constituents;order) and temperature ranges")
        kind, inside, ranges = found.groups()
        if kind in _NOT_ENERGIES or "&" in kind or "&" in inside:
            return
        phase, *rest = re.split("[,;]", inside.strip(), maxsplit=1)
        array, _, order = "".join(rest).partition(";")
        order = order.strip() or "0"
        if not array.strip() or not re.fullmatch("[0-9]{1,2}", order):
            raise ek.EoskitError("expected kind(phase,constituents;order)")
        if int(order) > _HIGHEST_ORDER:
            raise ek.EoskitError(f"the order is above {_HIGHEST_ORDER}")
        self.parameters[phase.partition(":")[0].strip()].append(
            Parameter(
                _SYNONYMS.get(kind, kind), _array(array), int(order), parse_ranges(ranges), command
            )
        )

    def _read_type_definition(self, command: Command) -> None:
        _check_length(command, _LONGEST_ACTION)
        words = _words(command, 2, "a code and an action")
        if not words[1].startswith("SEQ"):
            self.types[command.text[0]].append(command)
        if len(words) > 3:
            self.amendments[words[3]].append(command)

    def elements_of(self, species: str) -> dict[str, float]:
        """The amounts of the elements in a species. Vacancies and electrons have none."""
        if species in ("VA", "/-"):
            return {}
        if species in self.masses:
            return {species: 1.0}
        if species not in self.declarations:
            raise ek.EoskitError(f"{brief(species)} is declared by no ELEMENT or SPECIES command")
        command = self.declarations[species]
        formula = command.text.split()[1].partition("/")[0][:1000]
        amounts: dict[str, float] = collections.defaultdict(float)
        while formula:
            starts = (formula[:2], formula[:1])
            element = next((s for s in starts if s in self.masses or s == "VA"), None)
            if element is None:
                raise ek.EoskitError(
                    f"line {command.line}: species {species}: no element is declared that "
                    f"starts {brief(formula)}"
                )
            count = _COUNT.findall(formula[len(element) :])[0]
            amounts[element] += parse_number(count or "1")
            formula = formula[len(element) + len(count) :]
        amounts.pop("VA", None)
        return dict(amounts)


def _check_length(command: Command, most: int) -> None:
    if len(command.text) > most:
        raise ek.EoskitError(f"the command is longer than {most} characters")


def _words(command: Command, least: int, wanted: str) -> list[str]:
    words = command.text.split()
    if len(words) < least:
        raise ek.EoskitError(f"expected {wanted}")
    return words


def _array(text: str) -> Array:
    parts = text.replace("%", " ").replace(",", " ").split(":")
    return tuple(tuple(sorted(part.split())) for part in parts)
