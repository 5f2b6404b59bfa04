"""The engine's own elementary functions, against arbitrary precision."""

import itertools
import math
import sys

import mpmath
import numpy as np
import pytest

from eoskit_core import primitives

LARGEST, SMALLEST = sys.float_info.max, sys.float_info.min
EDGES = [0.0, 5e-324, 1e-310, SMALLEST, 1e-300, 0.5, 1.0, 2.0, 3.0, 2.0**52 + 1, 2.0**53, 1e300]
EDGES += [LARGEST, math.inf]
EDGES += [-edge for edge in EDGES] + [math.nan]


def sample(*ranges, decades=(), count=300):
    random = np.random.default_rng(1)
    parts = [random.uniform(low, high, count) for low, high in ranges]
    parts += [sign * 10 ** random.uniform(low, high, count) for sign, low, high in decades]
    return np.concatenate(parts)


def worst_error(values, exact, *arguments):
    """In units in the last place."""
    with mpmath.workdps(40):
        errors = []
        for value, *point in zip(values.tolist(), *arguments, strict=True):
            expected = exact(*[mpmath.mpf(float(x)) for x in point])
            errors.append(float(abs(value - expected) / math.ulp(float(expected))))
    return np.max(errors)


TINY = [(1, -323, 0), (-1, -323, 0)]
CASES = {
    "exp": (
        mpmath.exp,
        sample((-746, -700), (-700, 700), (709, 709.78), (-2, 2), decades=TINY),
        1.5,
    ),
    "expm1": (mpmath.expm1, sample((-50, 50), (-1.2, 1.2), (700, 709.78), decades=TINY), 2.5),
    "log": (mpmath.log, sample((0.5, 2), (0.999, 1.001), decades=[(1, -323, 308.2)]), 1.5),
    "log1p": (mpmath.log1p, sample((-1, 2), (-1, -0.999), decades=[*TINY, (1, 0, 308.2)]), 2),
    "arctan": (mpmath.atan, sample((-4, 4), (0.4, 0.5), decades=[*TINY, (1, 0, 308)]), 2.5),
    "sqrt": (mpmath.sqrt, sample(decades=[(1, -323, 308)]), 0.5),
}


@pytest.mark.parametrize("name", CASES)
def test_error_is_a_few_ulp_over_the_whole_range(compiled, name):
    exact, points, allowed = CASES[name]
    values = compiled(lambda x: getattr(np, name)(x))(points)
    assert worst_error(values, exact, points) <= allowed


@pytest.mark.parametrize("name", CASES)
def test_zero_infinity_nan_overflow_and_underflow_are_as_in_numpy(compiled, name):
    points = np.array([*EDGES, 709.78, 709.79, -745.1, -745.2, -708.4, -1 - 1e-15, -1 + 1e-16])
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(points)
    values = compiled(lambda x: getattr(np, name)(x))(points)
    np.testing.assert_allclose(values, expected, rtol=5e-16)


def test_power_keeps_its_accuracy_for_huge_and_tiny_results(compiled):
    bases = sample((0.3, 3), (0.99, 1.01), decades=[(1, -15, 15), (1, -323, 308)])
    exponents = sample((-20, 20), (-2e4, 2e4), (-20, 20), (-0.95, 0.95))
    values = compiled(lambda x, y: x**y)(bases, exponents)
    assert worst_error(values, mpmath.power, bases, exponents) <= 3


def test_power_has_the_special_cases_of_c(compiled):
    bases, exponents = np.array(list(itertools.product(EDGES, EDGES))).T.copy()
    with np.errstate(all="ignore"):
        expected = np.power(bases, exponents)
    values = compiled(lambda x, y: x**y)(bases, exponents)
    np.testing.assert_allclose(values, expected, rtol=7e-16)
    defined = ~np.isnan(expected)
    assert np.array_equal(np.signbit(values[defined]), np.signbit(expected[defined]))


def exact_debye(z):
    if z < 2:
        even = [
            mpmath.bernoulli(2 * j) * z ** (2 * j) / ((2 * j + 3) * mpmath.factorial(2 * j))
            for j in range(1, 25)
        ]
        return 1 - 3 * z / 8 + 3 * sum(even)
    tail = [
        mpmath.exp(-k * z) * ((k * z) ** 3 + 3 * (k * z) ** 2 + 6 * k * z + 6) / k**4
        for k in range(1, 2 + int(55 / z))
    ]
    return 3 * (mpmath.pi**4 / 15 - sum(tail)) / z**3


def test_debye_function_over_its_whole_range(compiled):
    points = sample((0, 2), (2, 6), (6, 50), decades=[(1, -323, 0), (1, 1, 110)], count=120)
    points = np.concatenate([points, [2.0, 6.0], np.nextafter([2.0, 6.0], 0)])
    debye = compiled(lambda z: primitives.debye(z))
    assert worst_error(debye(points), exact_debye, points) <= 6
    np.testing.assert_array_equal(debye([0, math.inf, math.nan, 1e300]), [1, 0, math.nan, 0])


def test_debye_free_energy_and_occupation_over_their_whole_range(compiled):
    def exact_energy(z):
        einstein = mpmath.log(-mpmath.expm1(-z)) if z < 1 else mpmath.log1p(-mpmath.exp(-z))
        return 3 * einstein - exact_debye(z)

    points = sample((0, 6), (6, 700), decades=[(1, -300, 0)], count=80)
    both = compiled(lambda z: [primitives.debye_free_energy(z), primitives.occupation(z)])
    energy, occupation = both(points)
    assert worst_error(energy, exact_energy, points) <= 6
    assert worst_error(occupation, lambda z: 1 / mpmath.expm1(z), points) <= 3
    np.testing.assert_array_equal(
        both([0, math.inf, math.nan]), [[-math.inf, 0, math.nan], [math.inf, 0, math.nan]]
    )


def test_a_point_does_not_depend_on_its_neighbours(compiled):
    function = compiled(lambda x: [np.log(x), np.log1p(x), x**0.3, primitives.debye(x)])
    points = sample((0.1, 1.9), count=200)
    mixed = points.copy()
    mixed[::2] = np.resize([*EDGES, 4.0, 9.0], 100)
    for alone, among_others in zip(function(points), function(mixed), strict=True):
        np.testing.assert_array_equal(alone[1::2], among_others[1::2])
