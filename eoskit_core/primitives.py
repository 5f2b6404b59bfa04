"""Functions that a model may use beside NumPy's: recorded, exactly differentiated, on every engine.

Given plain numbers or arrays, they return plain numbers or arrays.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._engines.function import computed_if_possible as _result
from ._graph import integrals, powers, roots, special
from ._graph.expression import Expression
from ._graph.loops import numeric

__all__ = [
    "box_cox",
    "box_cox1p",
    "debye",
    "debye_free_energy",
    "derivative",
    "einstein_free_energy",
    "erfc",
    "exp1",
    "exponential_moment",
    "exprel",
    "find_minimum",
    "find_root",
    "integral",
    "occupation",
    "polynomial",
]


def debye(z: Any) -> Any:
    """The Debye function D(z) = (3/z^3) * integral of t^3/(e^t - 1) from 0 to z, for z >= 0."""
    return _result(lambda: special.debye(numeric(z)))


def debye_free_energy(z: Any) -> Any:
    """3 ln(1 - e^-z) - D(z): a Debye solid's Helmholtz energy over nRT, with z = theta/T."""
    return _result(lambda: special.debye_free_energy(numeric(z)))


def einstein_free_energy(z: Any) -> Any:
    """ln(1 - e^-z): an Einstein solid's Helmholtz energy over 3nRT, with z = theta/T."""
    return _result(lambda: special.einstein_free_energy(numeric(z)))


def occupation(z: Any) -> Any:
    """The Bose-Einstein occupation 1/(e^z - 1). Its derivatives do not overflow when cold."""
    return _result(lambda: special.occupation(numeric(z)))


def exprel(x: Any) -> Any:
    """(e^x - 1)/x, which is 1 at x = 0."""
    return _result(lambda: special.exprel(numeric(x)))


def box_cox(base: Any, exponent: Any) -> Any:
    """(base^exponent - 1)/exponent, which is ln(base) at exponent = 0."""
    return _result(lambda: powers.box_cox(numeric(base), numeric(exponent)))


def box_cox1p(x: Any, exponent: Any) -> Any:
    """`box_cox(1 + x, exponent)`, with derivatives that need no further exponential.

    They are as precise as 1 + x itself for exponents from 0 to 1, as in the Tait equation.
    """
    return _result(lambda: powers.box_cox1p(numeric(x), numeric(exponent)))


def polynomial(x: Any, coefficients: Sequence[Any]) -> Any:
    """The sum of coefficients[i] x^i. Its derivatives are shorter than those of the sum itself."""
    terms = list(coefficients) or [0.0]
    if not any(isinstance(value, Expression) for value in (x, *terms)):
        return powers.horner(np.asarray(x)[()], terms)
    return powers.polynomial(numeric(x), [numeric(term) for term in terms])


def exponential_moment(x: Any, rate: Any) -> Any:
    """The integral of t e^(rate t) from 0 to x, which keeps its precision as `rate` nears 0."""
    return _result(lambda: integrals.exponential_moment(numeric(x), numeric(rate), 1))


def erfc(x: Any) -> Any:
    """The complementary error function."""
    return _result(lambda: special.erfc(numeric(x)))


def exp1(x: Any) -> Any:
    """The exponential integral E1(x), the integral of e^-t/t from x to infinity, for x > 0."""
    return _result(lambda: special.exp1(numeric(x)))


def derivative(function: Callable[[Any], Any], x: Any, order: int = 1) -> Any:
    """The exact derivative of a one-argument function at x, for use inside a potential."""
    return _result(lambda: roots.derivative(function, x, order))


def integral(function: Callable[[Any], Any], low: Any, high: Any, *, nodes: int = 32) -> Any:
    """The integral of a smooth one-argument function, by Gauss-Legendre quadrature.

    A derivative in a limit is the function itself, so it has no quadrature error and little cost.
    """
    return _result(lambda: integrals.integral(function, numeric(low), numeric(high), nodes))


def find_root(
    function: Callable[[Any], Any],
    start: Any,
    low: Any = -math.inf,
    high: Any = math.inf,
    *,
    scale: Any = 1.0,
) -> Any:
    """The x between `low` and `high` where the function rises through zero; NaN if there is none.

    Negate a function that falls. It may be NaN outside its domain, but not at `start`. The root is
    found to rounding error in `abs(x) + scale`, and differentiated implicitly.
    """
    return _result(lambda: roots.find_root(function, start, low, high, numeric(scale)))


def find_minimum(function: Callable[[Any], Any], points: Sequence[Any], *, scale: Any = 1.0) -> Any:
    """The x of the global minimum of a function between the first and the last of `points`.

    The points ascend, and the slope must change sign at most once between neighbours. A minimum
    inside is differentiated implicitly, and one at an end moves with that end.
    """
    return _result(lambda: roots.find_minimum(function, list(map(numeric, points)), numeric(scale)))
