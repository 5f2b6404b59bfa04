from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eoskit_core as ek

FORMAT_1 = Path(__file__).with_name("format_1")
BM3 = {"equation_of_state": "bm3", "V_0": 1e-5, "K_0": 1.6e11, "Kprime_0": 4.0}


def assert_same(loaded, original):
    assert loaded == original
    assert attrs.evolve(loaded.metadata, source=None) == attrs.evolve(
        original.metadata, source=None
    )
    for label, part in original.parts.items():
        assert_same(loaded.parts[label], part)


@pytest.mark.parametrize("name", ["minerals.toml", "composites.toml"])
def test_a_dataset_of_every_kind_loads_back(tmp_path, name):
    original = ek.load_dataset(FORMAT_1 / name)
    ek.save(original, tmp_path / "copy.toml")
    copy = ek.load_dataset(tmp_path / "copy.toml")
    for key in ("title", "citation", "notes", "candidate_phases", "covariance", "aliases"):
        assert getattr(copy, key) == getattr(original, key)
    assert list(copy) == list(original)
    for entry, material in original.items():
        assert_same(copy[entry], material)


@pytest.mark.parametrize("entry", list(ek.load_dataset(FORMAT_1 / "composites.toml")))
def test_a_material_alone_takes_its_parts_with_it(tmp_path, entry):
    original = ek.load(FORMAT_1 / f"composites.toml:{entry}")
    ek.save({"renamed": original}, tmp_path / "one.toml")
    assert_same(ek.load(tmp_path / "one.toml"), original)


def test_unchanged_parts_of_a_dataset_are_referred_to_and_changed_ones_written(tmp_path):
    forsterite = ek.load("slb_2011:forsterite")
    rock = ek.Rock([forsterite, ek.load("slb_2011:fayalite").replace(K_0=140e9)], [0.7, 0.3])
    ek.save({"rock": rock}, tmp_path / "rock.toml")
    text = (tmp_path / "rock.toml").read_text()
    assert '"slb_2011:forsterite"' in text
    assert 'K_0 = "140 GPa"' in text
    assert_same(ek.load(tmp_path / "rock.toml"), rock)


def test_a_saved_mineral_can_be_edited(tmp_path):
    path = tmp_path / "a.toml"
    ek.save({"a": ek.Mineral(BM3 | {"formula": "MgO", "P_0": 1e5})}, path)
    assert 'P_0 = "1 bar"' in path.read_text()
    path.write_text(path.read_text().replace('"MgO"', '"FeO"'))
    assert ek.load(path).molar_mass == pytest.approx(0.0718444)


def test_arrays_and_variants_that_share_aliases(tmp_path):
    forsterite = ek.load("slb_2011:forsterite")
    olivine = ek.load("slb_2011:mg_fe_olivine")
    materials = {
        "swept": forsterite.replace(K_0=np.array([[120e9], [130e9]])),
        "soft": forsterite.replace(G_0="0.5 bar"),
        "compositions": olivine.with_composition([[0.9, 0.1], [0.7, 0.3]]),
        "phase": olivine,
    }
    ek.save(materials, tmp_path / "a.toml", citation="Mine")
    dataset = ek.load_dataset(tmp_path / "a.toml")
    assert dict(dataset) == materials
    assert dataset.citation == "Mine"


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.floats(1e-300, 0.04),
    st.floats(1e6, 1e300),
    st.text(min_size=1).filter(lambda name: name == name.strip()),
    st.text(),
    st.floats(0.001, 0.999),
)
def test_any_number_and_text_survives(tmp_path_factory, volume, modulus, name, notes, share):
    mineral = ek.Mineral(BM3 | {"V_0": volume, "K_0": modulus}).with_metadata(notes=notes)
    rock = ek.Rock([mineral, ek.Mineral(BM3), ek.Mineral(BM3)], [share / 3, 1 - share, share / 1.5])
    path = tmp_path_factory.getbasetemp() / "any.toml"
    ek.save({name: rock}, path)
    assert_same(ek.load_dataset(path)[name], rock)


def test_what_cannot_be_saved_leaves_the_old_file(tmp_path):
    @attrs.frozen(kw_only=True)
    class Unregistered(ek.GibbsEoS):
        def gibbs(self, pressure, temperature):
            return 1e-5 * pressure

    path = tmp_path / "a.toml"
    path.write_text("old")
    with pytest.raises(ek.EoskitError, match="own: the model Unregistered has no key"):
        ek.save({"own": ek.Mineral({"equation_of_state": Unregistered})}, path)
    with pytest.raises(ek.EoskitError, match="takes a mapping"):
        ek.save(ek.Mineral(BM3), path)
    with pytest.raises(ek.EoskitError, match=r"must end in \.toml"):
        ek.save({"a": ek.Mineral(BM3)}, tmp_path / "a.tdb")
    assert path.read_text() == "old"
