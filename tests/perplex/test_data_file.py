from pathlib import Path

import pytest

import eoskit_core as ek

HP, SLB = (Path(__file__).with_name("data") / name for name in ("hp.dat", "slb.dat"))


@pytest.mark.parametrize(
    ("path", "key", "name"),
    [(HP, "hp_2011_ds62", name) for name in ("fo", "q", "sill", "foL")]
    + [(SLB, "slb_2024", name) for name in ("ab", "acm", "fea")],
)
def test_entries_are_those_of_the_bundled_datasets(path, key, name):
    read, bundled = ek.load(f"{path}:{name}"), ek.load(f"{key}:{name}")
    assert read.formula == bundled.formula
    assert list(map(type, read.models)) == list(map(type, bundled.models))
    # SLB's own masses are not quite those of the formulas.
    expected = {key: value for key, value in bundled.numbers.items() if key != "molar_mass"}
    assert {key: read.numbers[key] for key in expected} == pytest.approx(expected, rel=1e-12, abs=0)


def test_makes_become_combinations():
    dataset = ek.load_dataset(HP)
    fo, q, sill, mixed = (
        dataset[name].evaluate(1e9, 900.0).molar_gibbs for name in ("fo", "q", "sill", "mixed")
    )
    assert mixed - (fo / 2 + q - sill / 4) == pytest.approx(1000 - 2 * 900 + 0.1 * 1e4)
    assert dataset["plain"].modifiers[0].table() == {"delta_E": -500, "delta_S": -3, "delta_V": 0}
    assert dict(dataset.skipped) == {
        "CO2": "there is no model for a fluid",
        "fizzy": "it needs the entries CO2",
    }


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("c1 = 92.9", "c1 = 92.9 c4 = 1d-6", "its terms c4"),
        ("type = 4", "type = 2", "transition of type 2"),
        ("b6 = 730000", "b6 = -730000", "K_0 must be positive"),
    ],
)
def test_an_entry_is_left_out_rather_than_read_in_part(tmp_path, old, new, reason):
    (tmp_path / "a.dat").write_text(HP.read_text().replace(old, new))
    dataset = ek.load_dataset(tmp_path / "a.dat")
    assert reason in dataset.skipped["q"]
    assert "fo" in dataset


def test_a_bad_number_is_named_with_its_line(tmp_path):
    (tmp_path / "a.dat").write_text(HP.read_text().replace("4.366", "4,366"))
    with pytest.raises(ek.EoskitError, match=r"a\.dat: line 25, fo: '4,366' is not a number"):
        ek.load_dataset(tmp_path / "a.dat")
