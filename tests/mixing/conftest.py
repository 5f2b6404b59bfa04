import pytest

import eoskit_core as ek


@pytest.fixture(scope="session")
def slb():
    return ek.load_dataset("slb_2011")


@pytest.fixture(scope="session")
def olivine_members(slb):
    return [(slb["forsterite"], "[Mg]2SiO4"), (slb["fayalite"], "[Fe]2SiO4")]


@pytest.fixture(scope="session")
def garnet_members(slb):
    return [
        (slb["pyrope"], "[Mg]3[Al]2Si3O12"),
        (slb["almandine"], "[Fe]3[Al]2Si3O12"),
        (slb["grossular"], "[Ca]3[Al]2Si3O12"),
    ]


@pytest.fixture(scope="session")
def elastic():
    """Make a phase that has these moduli, in GPa, at zero pressure. All have one volume."""

    def make(bulk, shear):
        table = {"V_0": 1e-5, "K_0": bulk * 1e9, "Kprime_0": 4.0, "P_0": 0.0, "molar_mass": 0.03}
        return ek.Mineral(table | {"equation_of_state": "bm3", "G_0": shear * 1e9, "Gprime_0": 0.0})

    return make
