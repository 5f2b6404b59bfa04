"""The engine: programs to machine code, by way of the cache."""

from __future__ import annotations

import functools
import hashlib
import struct
from collections.abc import Sequence
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from eoskit_core import EoskitError
from eoskit_core.engine import Engine, Kernel, Program

from . import _cache, _emitter, _machine

Vectors = Sequence[NDArray[np.float64]]
_DOUBLE = np.dtype(np.float64)


@functools.cache
def _emitter_version() -> str:
    """A digest of the code that writes kernels, so that no change to it meets a stale one."""
    digest = hashlib.sha256()
    for module in ("_builder", "_coefficients", "_elementary", "_emitter", "_machine"):
        digest.update(resources.files("eoskit_numba").joinpath(f"{module}.py").read_bytes())
    return digest.hexdigest()


def _key(program: Program) -> str:
    parts = (program.fingerprint, _emitter_version(), _emitter.DATA_OFFSET, _machine.host())
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _source(program: Program, target: _machine.Target) -> str:
    return _emitter.emit(program, target.width, target.register_width)


class _Kernel:
    """Loaded machine code, behind the checks that keep it inside the arrays it is given."""

    def __init__(self, program: Program, code: bytes, width: int) -> None:
        self.program = program
        self._function = _machine.load(code, _emitter.ENTRY)
        self._width = width
        vectors = program.array_count + len(program.outputs)
        self._pack = struct.Struct(f"{vectors}Q{program.input_count - program.array_count}d").pack

    def __call__(self, arrays: Vectors, numbers: Sequence[float], outputs: Vectors) -> None:
        if not len(outputs):
            return
        vectors = [*arrays, *outputs]
        count = len(outputs[0])
        if count < self._width:
            padded = np.empty((len(vectors), self._width))
            for row, array in zip(padded, arrays, strict=False):
                row[:count], row[count:] = array, array[0]
            rows = list(padded)
            self._function(self._width, self._pack(*map(id, rows), *numbers))
            for output, row in zip(outputs, rows[len(arrays) :], strict=True):
                output[:] = row[:count]
            return
        for vector in vectors:
            if len(vector) != count or vector.strides != (8,) or vector.dtype != _DOUBLE:
                raise EoskitError("a kernel needs equally long, contiguous vectors of float64")
        self._function(count, self._pack(*map(id, vectors), *numbers))


class NumbaEngine(Engine):
    """Vectorised machine code, compiled by LLVM and cached on disk."""

    parallel = True

    def compile(self, program: Program) -> Kernel:
        key, target = _key(program), _machine.host()
        code = _cache.read(key)
        if code is None:
            code = _machine.object_code(_source(program, target), target)
            _cache.write(key, code)
        return _Kernel(program, code, target.width)

    def is_cached(self, program: Program) -> bool:
        return _cache.read(_key(program)) is not None
