"""Runs a chain of programs over arrays of any shape, a slab of points at a time."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._graph.program import Program
from . import choice
from .interface import Kernel
from .scalar import scalar_function
from .threads import share, thread_count

SLAB = 16_384  # points: memory for intermediate results is that of one slab for each thread
_HUGE_PAGE = 2**21  # bytes

Shape = tuple[int, ...]
Places = tuple[int, ...]


class Step(NamedTuple):
    """A program with the places of its inputs and outputs in a table of values."""

    program: Program
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    numbers: tuple[float, ...] = ()  # further inputs, the same at every point


class Plan(NamedTuple):
    """Steps in order. The table starts with the inputs and has `size` places in all."""

    steps: tuple[Step, ...]
    results: tuple[int, ...]
    size: int

    def bind(self, inputs: Sequence[Any]) -> BoundPlan:
        """Do at once all that depends only on those inputs that are floats."""
        table = [value if type(value) is float else None for value in inputs]
        table += [None] * (self.size - len(table))
        remaining = []
        for program, sources, targets, _ in self.steps:
            varying = tuple([table[place] is None for place in sources])
            prelude, body, array_outputs = program._split(varying)
            arrays, numbers = _partition(sources, varying)
            outputs, shared = _partition(targets, array_outputs)
            values = scalar_function(prelude)(*[table[place] for place in numbers])
            hoisted = body.input_count - body.array_count
            for place, value in zip(shared, values[hoisted:], strict=True):
                table[place] = value
            if outputs:
                remaining.append(Step(body, arrays, outputs, values[:hoisted]))
        places = [place for place, value in enumerate(table[: len(inputs)]) if value is None]
        return BoundPlan(remaining, table, places, self.results)

    def trace(self, engine: Any, inputs: Sequence[Any]) -> list[Any]:
        """Run every step on a `TracingEngine`."""
        table = [*inputs, *[None] * (self.size - len(inputs))]
        for program, sources, targets, _ in self.steps:
            values = engine.apply(program, [table[place] for place in sources])
            for place, value in zip(targets, values, strict=True):
                table[place] = value
        return [table[place] for place in self.results]


def _partition(places: Places, flags: Sequence[bool]) -> tuple[Places, Places]:
    """The places that are flagged, and the others."""
    others = [place for place, flag in zip(places, flags, strict=True) if not flag]
    return tuple(itertools.compress(places, flags)), tuple(others)


class BoundPlan:
    """What is left of a plan for the inputs that vary. It can be run any number of times."""

    def __init__(
        self, steps: list[Step], table: list[Any], places: list[int], results: Sequence[int]
    ) -> None:
        self._steps = steps
        self._programs = [step.program for step in steps]
        self._table = table
        self._places = places
        self._results = results

    @functools.cached_property
    def _functions(self) -> list[tuple[Any, ...]]:
        return [(scalar_function(program), *rest) for program, *rest in self._steps]

    def at_point(self, *inputs: float) -> list[float]:
        table = self._table.copy()
        for place, value in zip(self._places, inputs, strict=False):
            table[place] = value
        for function, sources, targets, numbers in self._functions:
            values = function(*[table[place] for place in sources], *numbers)
            for place, value in zip(targets, values, strict=False):
                table[place] = value
        return [table[place] for place in self._results]

    def on_arrays(
        self, inputs: Sequence[np.ndarray], shape: Shape, engine: str, *, status: bool = False
    ) -> list[np.ndarray]:
        """New arrays of the inputs' broadcast shape. With `status`, the last is one of bytes."""
        size = math.prod(shape)
        kinds: list[Any] = [float] * len(self._results)
        if status:
            kinds[-1] = np.uint8
        results = [_new_array(shape, kind) for kind in kinds]
        if not size:
            return results
        if size < choice.FEW_POINTS and engine == "auto" and not choice.is_compiled(self._programs):
            columns = [np.broadcast_to(array, shape).ravel().tolist() for array in inputs]
            rows = [self.at_point(*[column[i] for column in columns]) for i in range(size)]
            for result, values in zip(results, zip(*rows, strict=True), strict=True):
                result.flat[:] = values
            return results

        kernels, parallel = choice.kernels(self._programs, engine, size)
        table = self._table.copy()
        for place, array in zip(self._places, inputs, strict=True):
            table[place] = array.reshape((1,) * (len(shape) - array.ndim) + array.shape)
        work = list(zip(self._steps, kernels, strict=True))
        if size > SLAB:
            work = _do_small_steps(work, table)

        def make_worker() -> Callable[[Any], None]:
            scratch: dict[int, np.ndarray] = {}
            return lambda slab: self._run_slab(work, table, results, slab, scratch)

        if size <= SLAB:
            make_worker()(())
        else:
            threads = min(thread_count(), size // SLAB) if parallel else 1
            share(make_worker, _slabs(shape), threads)
        return results

    def _run_slab(
        self,
        work: list[tuple[Step, Kernel]],
        whole: list[Any],
        results: list[np.ndarray],
        slab: tuple[slice, ...],
        scratch: dict[int, np.ndarray],
    ) -> None:
        table = [_cut(value, slab) if type(value) is np.ndarray else value for value in whole]
        views = [result[slab] for result in results] if slab else results
        direct = {
            p: view for p, view in zip(self._results, views, strict=True) if view.itemsize > 1
        }
        for step, kernel in work:
            _run_step(step, kernel, table, direct, scratch)
        for place, view in zip(self._results, views, strict=True):
            if table[place] is not view:
                view[...] = table[place]


def _new_array(shape: Shape, kind: type) -> np.ndarray:
    """An empty array. A large one starts on a huge page, which spares most of its page faults."""
    size = math.prod(shape)
    if kind is not float or 8 * size < 2 * _HUGE_PAGE:
        return np.empty(shape, kind)
    raw = np.empty(size + 2 * _HUGE_PAGE // 8)
    start = -raw.ctypes.data % _HUGE_PAGE // 8
    return raw[start : start + size].reshape(shape)


def _step_shape(arrays: Sequence[np.ndarray]) -> Shape:
    shapes = {array.shape for array in arrays}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def _run_step(
    step: Step,
    kernel: Kernel,
    table: list[Any],
    direct: dict[int, np.ndarray],
    scratch: dict[int, np.ndarray],
) -> None:
    """Run one step on the shape of its own inputs, straight into the results where they fit."""
    arrays = [table[place] for place in step.inputs]
    shape = _step_shape(arrays)
    size = math.prod(shape)
    outputs = []
    for place in step.outputs:
        target = direct.get(place)
        if target is None or target.shape != shape:
            if place not in scratch or len(scratch[place]) < size:
                scratch[place] = np.empty(size)
            target = scratch[place][:size].reshape(shape)
        table[place] = target
        outputs.append(target.ravel())
    # ravel copies only what is not contiguous.
    flat = [(x if x.shape == shape else np.broadcast_to(x, shape)).ravel() for x in arrays]
    kernel(flat, step.numbers, outputs)


def _do_small_steps(work: list[tuple[Step, Kernel]], table: list[Any]) -> list[tuple[Step, Kernel]]:
    """Run now, once, the steps whose inputs are few; return the others."""
    large = []
    for step, kernel in work:
        arrays = [table[place] for place in step.inputs]
        if any(array is None for array in arrays) or math.prod(_step_shape(arrays)) > SLAB:
            large.append((step, kernel))
        else:
            _run_step(step, kernel, table, {}, {})
    return large


def _slabs(shape: Shape) -> Iterator[tuple[slice, ...]]:
    """Contiguous pieces of an array, each of at most SLAB points."""
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= SLAB)
    rows = SLAB // math.prod(shape[axis + 1 :])
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], rows):
            yield (*[slice(index, index + 1) for index in outer], slice(start, start + rows))


def _cut(array: np.ndarray, slab: tuple[slice, ...]) -> np.ndarray:
    if not slab:
        return array
    sizes = zip(slab, array.shape, strict=False)
    return array[tuple([part if size > 1 else slice(None) for part, size in sizes])]
