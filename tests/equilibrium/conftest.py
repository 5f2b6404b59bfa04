import json
from pathlib import Path

import pytest

import eoskit_core as ek


@pytest.fixture(scope="session")
def slb():
    return ek.load_dataset("slb_2011")


@pytest.fixture(scope="session")
def polymorphs(slb):
    """The three forms of (Mg,Fe)2SiO4: a system that is quick to solve."""
    return [slb[f"mg_fe_{name}"] for name in ("olivine", "wadsleyite", "ringwoodite")]


def pytest_generate_tests(metafunc):
    """An argument "KIND_case" runs over BurnMan's results of that kind."""
    for name in metafunc.fixturenames:
        if name.endswith("_case"):
            cases = json.loads((Path(__file__).parent / "assemblages.json").read_text())["cases"]
            cases = [c for c in cases if c["id"].split("/")[0] == name.removesuffix("_case")]
            assert cases
            metafunc.parametrize(name, cases, ids=[case["id"] for case in cases])
