import subprocess
import sys
import types
from importlib.metadata import distributions

import attrs
import pytest

import eoskit_core as ek
from eoskit_core._registry import Registry

GOOD = """
import eoskit_core as ek

@ek.hookimpl
def eoskit_things():
    return {"%s": 1}
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Make a registry that sees only the given packages, as real distributions with metadata."""
    monkeypatch.syspath_prepend(tmp_path)
    names = []

    def install(**sources):
        for name, source in sources.items():
            names.append(name)
            (tmp_path / f"{name}.py").write_text(source)
            info = tmp_path / f"{name}-1.2.dist-info"
            info.mkdir()
            (info / "METADATA").write_text(f"Name: {name}-package\nVersion: 1.2\n")
            (info / "entry_points.txt").write_text(f"[eoskit]\nplugin = {name}\n")
        found = sorted(distributions(path=[str(tmp_path)]), key=lambda each: each.name)
        registry = Registry()
        registry._entry_points = lambda: [entry for each in found for entry in each.entry_points]
        return registry

    yield install
    for name in names:
        sys.modules.pop(name, None)


def offering(**hooks):
    registry = Registry()
    registry._entry_points = list
    plugin = types.ModuleType("plugin")
    for name, offered in hooks.items():
        setattr(plugin, f"eoskit_{name}", ek.hookimpl(lambda offered=offered: offered))
    registry.register(plugin, name="stranger")
    return registry


@pytest.mark.parametrize(
    "source",
    [
        "import a_library_that_is_absent",
        "raise SystemExit(1)",
        GOOD.replace('{"%s": 1}', "1 / 0"),
        GOOD.replace('{"%s": 1}', "[1]"),
        GOOD.replace("things", "equation_of_state"),
    ],
)
def test_a_broken_plugin_is_reported_once_and_the_others_work(installed, source):
    registry = installed(broken=source, sound=GOOD % "key")
    with pytest.warns(ek.PluginWarning, match="broken-package") as caught:
        things = registry.extension("things", "thing")
        assert things["key"] == 1
        assert list(registry.engines) == ["numpy"]
    assert len(caught) == 1
    errors = {plugin.distribution: plugin.error for plugin in registry.plugins()}
    assert errors["broken-package"] and errors["sound-package"] is None
    with pytest.raises(ek.EoskitError, match="failed to load: broken-package"):
        things["absent"]


def test_two_claimants_are_an_error_only_when_their_key_is_used(installed):
    registry = installed(first=GOOD % "same", second=GOOD % "same", third=GOOD % "own")
    things = registry.extension("things", "thing")
    assert list(things) == ["own", "same"]
    assert things.provider("own") == "third-package"
    with pytest.raises(ek.EoskitError, match="first-package and second-package"):
        things["same"]


def test_the_core_alone_says_that_a_plugin_is_missing(installed):
    with pytest.raises(ek.EoskitError, match=r"'slb3'.*plugin .* is missing.*pip install"):
        installed().equations_of_state["slb3"]


def test_an_unknown_key_gets_its_nearest_spelling():
    with pytest.raises(ek.EoskitError, match=r"did you mean 'bm3'\?$"):
        ek.registry.equations_of_state["BM3"]
    assert ek.registry.equations_of_state.get("BM3") is None


@attrs.frozen(kw_only=True)
class WithoutPotential(ek.HelmholtzEoS):
    V_0: float = ek.parameter("m^3/mol")


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (dict, "not a subclass"),
        (WithoutPotential, "helmholtz"),
        ("no_such_module:Model", "cannot be imported"),
    ],
)
def test_a_malformed_model_names_its_package(value, message):
    models = offering(equations_of_state={"odd": value}).equations_of_state
    assert "odd" in models
    with pytest.raises(ek.EoskitError, match=f"'odd' of stranger .*{message}"):
        models["odd"]


def test_values_are_imported_when_used_and_found_again_by_key_of():
    import fractions
    import xml.dom

    offered = {"never": "no_such_module:Other", "fraction": "fractions:Fraction", "dom": "xml:dom"}
    registry = offering(things=offered)
    things = registry.extension("things", "thing")
    assert things.key_of(fractions.Fraction) == "fraction"
    assert things.key_of(int) is None
    assert things["dom"] is xml.dom
    registry.unregister("stranger")
    assert not things


def test_one_mineral_needs_no_heavy_library():
    code = (
        "import sys, eoskit_core as ek\n"
        "print(*{'pluggy', 'tomli'} & set(sys.modules))\n"
        "ek.load('slb_2011:forsterite').evaluate(1e9, 1000.0).density\n"
        "print(*{'pint', 'scipy', 'matplotlib', 'llvmlite', 'jax', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
