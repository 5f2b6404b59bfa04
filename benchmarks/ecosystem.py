"""Dask and JAX.

Dask computes the mean density of bridgmanite over 10^8 random points, on a local cluster of two
single-threaded workers. The time includes drawing the points. JAX does the bridgmanite job above.
Both need `make optional`.
"""

import logging
import resource
import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec

from . import _jobs as jobs
from ._harness import best_time, check_agreement, duration, print_table, threads


def _jax_rows() -> Iterator[list[str]]:
    import jax

    jax.config.update("jax_enable_x64", True)
    mineral, conditions = jobs.bridgmanite(), jobs.points(jobs.MILLION)
    for label, (engine, count) in jobs.ENGINES.items():
        job = jobs.evaluation(mineral, jobs.SEVEN, *conditions, engine)
        with threads(count):
            yield [label, duration(best_time(job, repeats=3) / jobs.MILLION)]

    traced = jax.jit(lambda *where: jobs.evaluation(mineral, jobs.SEVEN, *where, "jax")())
    arrays = [jax.numpy.asarray(values) for values in conditions]
    check_agreement("JAX", traced(*arrays), job(), 1e-11)
    seconds = best_time(lambda: jax.block_until_ready(traced(*arrays)), repeats=3)
    yield [f"JAX {jax.__version__} under `jax.jit`, all cores", duration(seconds / jobs.MILLION)]


def _peak_memory() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def _dask_rows() -> Iterator[list[str]]:
    import dask.array
    import xarray
    from distributed import Client

    count, mineral = 10**8, jobs.bridgmanite()
    random = dask.array.random.default_rng(0)
    conditions = [
        xarray.DataArray(random.uniform(low, high, count, chunks=2 * jobs.MILLION), dims="point")
        for low, high in jobs.LOWER_MANTLE
    ]
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    with threads(1), Client(n_workers=2, threads_per_worker=1, **options) as client:
        start = time.perf_counter()
        mean = float(mineral.evaluate(*conditions, properties=["density"]).density.mean())
        seconds = time.perf_counter() - start
        memory = _peak_memory() + sum(client.run(_peak_memory).values())
    sample = mineral.evaluate(*jobs.points(jobs.MILLION), properties=["density"], engine="numpy")
    check_agreement("Dask", mean, sample.density.mean(), 3e-4)  # five standard errors of the sample
    yield ["10^8", duration(seconds), duration(seconds / count), f"{memory / 1e9:.2f} GB"]


def main() -> None:
    if all(map(find_spec, ["dask", "distributed", "xarray"])):
        header = ["points", "time", "per point", "peak memory of all three processes"]
        print_table("Dask on two workers", header, _dask_rows())
    else:
        print("\nDask was not timed: install dask, distributed and xarray.")
    if find_spec("jax"):
        print_table("JAX", ["engine", "per point"], _jax_rows())
    else:
        print("\nJAX was not timed: install jax.")


if __name__ == "__main__":
    main()
