"""The primitives for polynomials, powers and integrals, and their derivatives, against mpmath."""

import mpmath
import numpy as np
import pytest

from eoskit_core import primitives
from eoskit_core.graph import Function, differentiate, symbol

ORDERS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1)]


def exact_box_cox(base, exponent):
    return mpmath.expm1(exponent * mpmath.log(base)) / exponent if exponent else mpmath.log(base)


def exact_moment(x, rate):
    return x * x * mpmath.hyp1f1(2, 3, rate * x) / 2


CASES = {
    "box_cox": (primitives.box_cox, exact_box_cox),
    "box_cox1p": (primitives.box_cox1p, lambda x, y: exact_box_cox(1 + x, y)),
    "exponential_moment": (primitives.exponential_moment, exact_moment),
    "polynomial": (
        lambda x, y: primitives.polynomial(3 * x, [y, 0, y * y, x, -2]),
        lambda x, y: y + (3 * x * y) ** 2 + 27 * x**4 - 2 * (3 * x) ** 4,
    ),
    "integral": (
        lambda x, y: primitives.integral(lambda t: t * np.exp(y * t), y, x, nodes=16),
        lambda x, y: exact_moment(x, y) - exact_moment(y, y),
    ),
}


@pytest.mark.parametrize(("ours", "exact"), CASES.values(), ids=CASES)
def test_values_and_derivatives_in_both_arguments(ours, exact):
    x, y = symbol("x"), symbol("y")
    outputs = []
    for by_x, by_y in ORDERS:
        value = ours(x, y)
        for variable in [x] * by_x + [y] * by_y:
            (value,) = differentiate([value], variable)
        outputs.append(value)
    function = Function([x, y], outputs)
    for point in [(0.3, 0.0), (0.3, 1e-9), (2.5, 0.96), (0.7, -1.7)]:
        with mpmath.workdps(40):
            expected = [float(mpmath.diff(exact, point, order)) for order in ORDERS]
        np.testing.assert_allclose(function(*point), expected, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize(("ours", "exact"), CASES.values(), ids=CASES)
def test_plain_arrays_give_plain_arrays(ours, exact):
    found = ours(np.array([0.3, 2.5]), 0.5)
    np.testing.assert_allclose(found, [float(exact(x, 0.5)) for x in (0.3, 2.5)], rtol=1e-13)


def test_the_global_minimum_is_found_and_differentiated():
    tilt = symbol("tilt")
    place = primitives.find_minimum(lambda x: (x * x - 1) ** 2 + tilt * x, [-2, -0.5, 0.5, 2])
    tilts = np.array([0.1, -0.1])
    x, slope = Function([tilt], [place, *differentiate([place], tilt)])(tilts)
    assert list(np.sign(x)) == [-1, 1]
    np.testing.assert_allclose(4 * x * (x * x - 1), -tilts, rtol=1e-12)
    np.testing.assert_allclose(slope, -1 / (12 * x * x - 4), rtol=1e-12)
