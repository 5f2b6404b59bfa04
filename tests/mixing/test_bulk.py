import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eoskit_core as ek

OXIDES = ["SiO2", "MgO", "FeO", "Al2O3", "Na2O"]


def test_forsterite_by_weight():
    bulk = ek.BulkComposition({"MgO": 2, "SiO2": 1}, "molar")
    assert bulk.elements == {"Mg": 2, "Si": 1, "O": 4}
    by_weight = bulk.with_basis("mass").normalized(100)
    assert dict(by_weight.amounts) == pytest.approx({"MgO": 57.294, "SiO2": 42.706}, abs=1e-3)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.lists(st.floats(0.01, 60), min_size=5, max_size=5))
def test_oxides_become_elements_and_back(amounts):
    bulk = ek.BulkComposition(dict(zip(OXIDES, amounts, strict=True)), "mass")
    elements = bulk.with_components(bulk.elements)
    assert sum(elements.masses.values()) == pytest.approx(sum(amounts))
    assert list(elements.with_components(OXIDES).amounts.values()) == pytest.approx(amounts)


def test_amounts_may_be_arrays():
    bulk = ek.BulkComposition({"MgO": np.array([1.0, 2.0]), "SiO2": 1}, "molar")
    minerals = bulk.with_components(["MgSiO3", "Mg2SiO4"]).amounts
    np.testing.assert_allclose(list(minerals.values()), np.eye(2))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ek.BulkComposition({"MgO": -1, "FeO": 2}, "mass"), "MgO is negative"),
        (lambda: ek.BulkComposition({"MgO": 0}, "mass"), "all zero"),
        (lambda: ek.BulkComposition({"Si02": 1}, "mass"), "Si02"),
        (lambda: ek.BulkComposition({"MgO": 1}, "wt"), "unknown basis"),
        (lambda: ek.BulkComposition({"FeO": 1}, "mass").with_components(["MgO"]), "holds Fe"),
        (lambda: ek.BulkComposition({"Fe": 1}, "mass").with_components(["FeO"]), "cannot make"),
    ],
)
def test_bad_compositions_are_refused(make, message):
    with pytest.raises(ek.EoskitError, match=message):
        make()


def test_arguments_of_the_wrong_kind():
    bulk = ek.BulkComposition({"MgO": 2, "SiO2": 1}, "molar")
    with pytest.raises(ek.EoskitError, match="list of at least one formula"):
        bulk.with_components(None)
    with pytest.raises(ek.EoskitError, match="not a number"):
        bulk.normalized("all")
