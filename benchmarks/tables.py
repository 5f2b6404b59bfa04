"""Reading tables.

A file of pressures and temperatures is read by `eoskit_tables.read_table`, which also finds its
layout and converts its units, and by `numpy.loadtxt`, which is told the layout. An equal time per
row at both sizes shows that reading is linear.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import eoskit_tables as tables

from ._harness import best_time, check_agreement, duration, print_table


def _row(folder: Path, count: int) -> list[str]:
    values = np.random.default_rng(0).uniform([0, 300], [130, 3000], (count, 2))
    plain, european = folder / "plain.csv", folder / "european.csv"
    np.savetxt(plain, values, "%.4f", ",", header="P (GPa),T (K)", comments="")
    european.write_text(plain.read_text().replace(",", ";").replace(".", ","))

    def theirs() -> np.ndarray:
        return np.loadtxt(plain, delimiter=",", skiprows=1).T

    def ours(path: Path) -> list[np.ndarray]:
        table = tables.read_table(path)
        return [table.values("pressure", "GPa"), table.values("temperature", "K")]

    check_agreement("decimal commas", ours(european), theirs(), 0.0)
    jobs = (lambda: ours(plain), lambda: ours(european), theirs)
    return [f"{count:,}", *(duration(best_time(job, repeats=1) / count) for job in jobs)]


def _rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        for count in (100_000, 1_000_000):
            yield _row(Path(folder), count)


def main() -> None:
    print_table(
        "Reading a table of points, per row",
        ["rows", "eoskit, CSV", "eoskit, decimal commas", "numpy.loadtxt, CSV"],
        _rows(),
    )


if __name__ == "__main__":
    main()
