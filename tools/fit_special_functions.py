"""Write the polynomial coefficients of the special functions.

    pip install mpmath && python tools/fit_special_functions.py && ruff format

Each is a Chebyshev interpolant, in 60 digits, of the lowest degree that meets its tolerance.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import mpmath as mp

mp.mp.dps = 60
ROOT = Path(__file__).parent.parent
HEADER = (
    '"""Polynomial coefficients, lowest power first. '
    'Written by tools/fit_special_functions.py."""\n'
)


def fit(
    function: Callable[[Any], Any], low: float, high: float, tolerance: float
) -> tuple[float, ...]:
    for terms in range(3, 40):
        coefficients, error = mp.chebyfit(function, [low, high], terms, error=True)
        if error < tolerance:
            return tuple(float(value) for value in reversed(coefficients))
    raise ValueError("no polynomial is close enough")


def debye(z: Any) -> Any:
    return 3 * mp.quad(lambda t: t**3 * z / mp.expm1(z * t), [0, 1])


def debye_even_part(square: Any) -> Any:
    """(D(z) - 1 + 3z/8) / z^2."""
    return sum(
        3 * mp.bernoulli(2 * j) * square ** (j - 1) / ((2 * j + 3) * mp.factorial(2 * j))
        for j in range(1, 50)
    )


def debye_slope_odd_part(square: Any) -> Any:
    """(D'(z) + 3/8) / z."""
    return sum(
        6 * j * mp.bernoulli(2 * j) * square ** (j - 1) / ((2 * j + 3) * mp.factorial(2 * j))
        for j in range(1, 50)
    )


def scaled_erfc(x: Any) -> Any:
    return mp.exp(x * x) * mp.erfc(x)


def erfc_tail(inverse_square: Any) -> Any:
    x = 1 / mp.sqrt(inverse_square)
    return x * scaled_erfc(x)


def scaled_exp1(x: Any) -> Any:
    return x * mp.exp(x) * mp.e1(x)


def core() -> dict[str, tuple[float, ...]]:
    return {
        "DEBYE_BELOW_2": fit(debye_even_part, 0, 4, 2e-17),
        "DEBYE_SLOPE_BELOW_2": fit(debye_slope_odd_part, 0, 4, 3e-17),
        "DEBYE_2_TO_6": fit(lambda t: debye(4 + t), -2, 2, 2e-17),
        "ERFC_0_TO_1": fit(lambda t: scaled_erfc(0.5 + t), -0.5, 0.5, 3e-17),
        "ERFC_1_TO_4": fit(lambda t: scaled_erfc(2.5 + t), -1.5, 1.5, 1e-17),
        "ERFC_ABOVE_4": fit(lambda t: erfc_tail(1 / 32 + t), -1 / 32 + 1e-17, 1 / 32, 4e-17),
        "EXP1_BELOW_1": fit(lambda x: mp.e1(x) + mp.log(x), 1e-30, 1, 1e-17),
        "EXP1_1_TO_4": fit(lambda t: scaled_exp1(1 / (0.625 + t)), -0.375, 0.375, 5e-17),
        "EXP1_ABOVE_4": fit(lambda t: scaled_exp1(1 / (0.125 + t)), -0.125 + 1e-17, 0.125, 5e-17),
    }


def compiled() -> dict[str, tuple[float, ...]]:
    def log_rest(square: Any) -> Any:
        return (2 * mp.atanh(mp.sqrt(square)) / mp.sqrt(square) - 2) / square

    def arctan_rest(square: Any) -> Any:
        return (mp.atan(mp.sqrt(square)) / mp.sqrt(square) - 1) / square

    return {
        "EXPM1_REST": fit(lambda r: mp.hyp1f1(1, 3, r) / 2, -0.3467, 0.3467, 1.2e-16),
        "LOG_REST": fit(log_rest, 1e-20, 0.02944, 1e-15),
        "ARCTAN_REST": fit(arctan_rest, 1e-20, 0.1716, 2e-16),
    }


def write(path: str, tables: dict[str, tuple[float, ...]]) -> None:
    lines = [f"{name} = {values!r}" for name, values in tables.items()]
    (ROOT / path).write_text("\n".join([HEADER, *lines, ""]))


if __name__ == "__main__":
    write("eoskit_core/_graph/coefficients.py", core())
    write("plugins/eoskit_numba/eoskit_numba/_coefficients.py", compiled())
