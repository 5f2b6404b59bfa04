"""`check` and `new-plugin`, with packages that are really built, installed and found."""

import json
import os
import re
import subprocess
import sys
import types
from pathlib import Path

import attrs
import numpy as np
import pytest

import eoskit_core as ek

GUIDE = Path(__file__).parents[2] / "docs" / "writing-a-plugin.md"


def installed(folder):
    """Install a package out of the way, and give a function that runs Python beside it."""
    target = Path("site").resolve()
    uv = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--offline", "--no-cache"]
    options = ["--no-deps", "--no-build-isolation", "--target", target]
    subprocess.run([*uv, *options, Path(folder).resolve()], check=True)

    def python(line):
        environment = os.environ | {"PYTHONPATH": str(target)}
        done = subprocess.run(
            [sys.executable, *line.split()], env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return python


def test_a_new_plugin_installs_and_passes_unchanged(eoskit):
    assert "eoskit check my_eos:periclase" in eoskit.output("new-plugin My-EoS")
    python = installed("My-EoS")
    assert "2 passed" in python("-m pytest -q -p no:cacheprovider My-EoS/tests")
    assert "from eoskit-my-eos" in python("-m eoskit_cli show my_eos")


def test_the_guides_solution_model_and_averaging_scheme_are_found(eoskit):
    guide = GUIDE.read_text(encoding="utf-8")
    for name, text in re.findall(r'title="(my_mixing/[^"]+)"\n(.*?)```', guide, re.DOTALL):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
    python = installed("my_mixing")

    def evaluate(name, properties):
        options = f"-P 30GPa -T 2000K --properties {properties} --format json"
        return json.loads(python(f"-m eoskit_cli evaluate my_rocks:{name} {options}"))[0]

    oxide = evaluate("oxide", "activity_coefficients,mu")
    expected = np.exp(13e3 * (1 - 2000 / 4000) * 0.8**2 / (8.314462618 * 2000))
    assert oxide["activity_coefficients[wuestite]"] == pytest.approx(expected)
    rock = evaluate("mantle", "mu,volume_fractions")
    share = rock["volume_fractions[oxide]"]
    perovskite = ek.load("slb_2011:mg_perovskite").evaluate(30e9, 2000.0).shear_modulus
    expected = oxide["shear_modulus"] ** share * perovskite ** (1 - share)
    assert rock["shear_modulus"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("'my eos'", "cannot name a package"),
        ("3rd", "cannot name a package"),
        ("vinet", "uses the name vinet"),
        ("eoskit-core", "uses the name core"),
        ("work", "exists already"),
        ("work/notes/inner", "Not a directory"),
    ],
)
def test_a_new_plugin_harms_nothing(eoskit, name, cause):
    Path("work").mkdir()
    Path("work/notes").write_text("mine")
    assert cause in eoskit.error(f"new-plugin {name}")
    assert sorted(map(str, Path().rglob("*"))) == ["work", "work/notes"]


@pytest.mark.parametrize("what", ["slb_2011:periclase", "slb_2011:ferropericlase", "slb_2005"])
def test_check_passes_what_is_consistent(eoskit, what):
    text = eoskit.output(f"check {what} -P 30,60GPa -T 1000,2000K --engine numpy")
    assert text.endswith("consistent.\n")
    assert "failed" not in text


@attrs.frozen(kw_only=True)
class Careless(ek.GibbsEoS):
    """Its compressibility is twice what its volume implies."""

    undefined = frozenset({"thermal"})

    def gibbs_derivatives(self, pressure, temperature):
        volume, zero = 1e-5 * np.exp(-pressure / 2e11), np.zeros_like(pressure)
        return -2e11 * volume, volume, zero, -volume / 1e11, zero, zero


def test_check_fails_what_is_not(eoskit):
    hook = ek.hookimpl(lambda: {"careless": Careless})
    ek.registry.register(types.SimpleNamespace(eoskit_equations_of_state=hook), name="careless")
    Path("mine.toml").write_text('[minerals.a]\nequation_of_state = "careless"\n[minerals.b]\n')
    try:
        one, both = (eoskit.run(f"check mine.toml{entry} --engine numpy") for entry in (":a", ""))
    finally:
        ek.registry.unregister("careless")
    assert (one[0], both[0]) == (1, 1)
    assert "it fails dV/dP = -V/K_T" in one[2]
    assert "2 of the 2 materials failed" in both[2]
