"""The models against numbers from elsewhere. Each file in data/ says where its own come from."""

from pathlib import Path

import numpy as np
import pytest
import tomli

import eoskit_core as ek

CASES = {
    f"{path.stem}:{name}": case
    for path in sorted(Path(__file__).with_name("data").glob("*.toml"))
    for name, case in tomli.loads(path.read_text()).items()
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_reference_values(case):
    if "entry" in case:
        mineral = ek.load(case["entry"])
    else:
        mineral = ek.Mineral(case["params"], case.get("modifiers", ()))
    state = mineral.evaluate(case["pressure"], case["temperature"], engine="numpy", errors="ignore")
    assert state.valid.all()
    for name, expected in case["expected"].items():
        given = ~np.isnan(expected)
        np.testing.assert_allclose(
            getattr(state, name)[given],
            np.array(expected)[given],
            rtol=case["rtol"],
            atol=case.get("atol", {}).get(name, 0),
            err_msg=name,
        )
