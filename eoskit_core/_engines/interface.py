"""The interface between the core and an engine."""

from __future__ import annotations

import abc
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._graph.program import Program

Vector = NDArray[np.float64]

# kernel(arrays, numbers, outputs) fills the outputs. All vectors are contiguous and equally long
# (at least 1), and no output overlaps another vector. Several threads may call it at once.
Kernel = Callable[[Sequence[Vector], Sequence[float], Sequence[Vector]], None]


class Engine(abc.ABC):
    """Turns programs into kernels. The core does the broadcasting, blocking and threading."""

    #: Whether its kernels release the interpreter lock, so that more threads make them faster.
    parallel: ClassVar[bool] = False

    @abc.abstractmethod
    def compile(self, program: Program) -> Kernel:
        """Make the kernel of a program that has no callback. The core keeps it."""

    def is_cached(self, program: Program) -> bool:
        """Whether `compile` would only read the kernel from a cache."""
        return False


class TracingEngine(Engine):
    """An engine with arrays of its own, as JAX has. It does its own broadcasting."""

    #: Its counterpart of the module `numpy`.
    library: Any

    @abc.abstractmethod
    def is_concrete(self, array: Any) -> bool:
        """Whether an array's values are known, so that warnings about them can be given."""

    @abc.abstractmethod
    def apply(self, program: Program, inputs: Sequence[Any]) -> Sequence[Any]:
        """The outputs of a program, each of the inputs' broadcast shape."""

    def compile(self, program: Program) -> Kernel:
        raise NotImplementedError("the core calls `apply` instead")
