"""Covariance matrices as a TOML file holds them: in a table, or in a CSV file beside it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from .._errors import EoskitError, located
from .._materials.metadata import Covariance
from ..files import read_text
from .tables import check_keys


def covariance_from_table(table: Any) -> Covariance:
    """Read `names` and `matrix`, whose rows may stop at the diagonal."""
    check_keys(table, ["names", "matrix"])
    names, rows = table["names"], table["matrix"]
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise EoskitError("names must be a list of text")
    if len(set(names)) < len(names):
        raise EoskitError("a name is there twice")
    size = len(names)
    is_nested = isinstance(rows, list) and all(isinstance(row, list) for row in rows)
    lengths = [len(row) for row in rows] if is_nested else None
    if lengths not in ([size] * size, list(range(1, size + 1))):
        raise EoskitError(f"matrix must have {size} rows, each whole or ending at the diagonal")
    matrix = np.zeros((size, size))
    try:
        for index, row in enumerate(rows):
            matrix[: len(row), index] = row
        for index, row in enumerate(rows):
            matrix[index, : len(row)] = row
    except (TypeError, ValueError, OverflowError):
        raise EoskitError(f"row {index + 1} of the matrix is not a list of numbers") from None
    if not np.isfinite(matrix).all() or (matrix.diagonal() < 0).any():
        raise EoskitError("the matrix must be finite, and not negative on its diagonal")
    sigmas = np.sqrt(matrix.diagonal())
    if (np.abs(matrix / 2 - matrix.T / 2) > 1e-6 * np.outer(sigmas, sigmas)).any():
        raise EoskitError("the matrix is not symmetric")
    return Covariance(names, matrix)


def covariance_from_file(path: Path) -> Covariance:
    """Read lines of a name and then its row, parted by commas. A # starts a comment line."""
    lines = [line.strip(", \t") for line in read_text(path).split("\n")]
    rows = [line.split(",") for line in lines if line and not line.startswith("#")]
    with located(path.name):
        return covariance_from_table(
            {"names": [row[0].strip() for row in rows], "matrix": [row[1:] for row in rows]}
        )


def covariance_table(covariance: Covariance) -> dict[str, Any]:
    rows = covariance.matrix.tolist()
    if np.array_equal(covariance.matrix, covariance.matrix.T):
        rows = [row[: index + 1] for index, row in enumerate(rows)]
    return {"names": list(covariance.names), "matrix": rows}
