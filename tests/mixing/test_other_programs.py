"""Results of other programs. Each case in cases.json names its source."""

import json
from pathlib import Path

import numpy as np
import pytest

import eoskit_core as ek

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


def build(table):
    if "ref" in table:
        material = ek.load(table["ref"])
        fractions = table.get("molar_fractions")
        return material if fractions is None else material.with_composition(fractions)
    if "params" in table:
        return ek.Mineral(table["params"])
    if "endmembers" in table:
        endmembers = [(build(member), sites) for member, sites in table["endmembers"]]
        return ek.Solution(**table | {"endmembers": endmembers})
    return ek.Rock(**table | {"phases": [build(phase) for phase in table["phases"]]})


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_agreement_before_and_after_saving(case, tmp_path):
    material = build(case["material"])
    ek.save({"saved": material}, tmp_path / "saved.toml")
    state = material.evaluate(case["pressure"], case["temperature"])
    again = ek.load(tmp_path / "saved.toml").evaluate(case["pressure"], case["temperature"])
    for name, expected in case["expected"].items():
        got, expected = getattr(state, name), np.array(expected, dtype=float)
        known = ~np.isnan(expected)
        atol = case["atol"].get(name, 0.0)
        np.testing.assert_allclose(got[known], expected[known], case["rtol"], atol, err_msg=name)
        np.testing.assert_array_equal(getattr(again, name), got)
