"""Everything that calls LLVM: the processor's description, compiling, and loading machine code."""

from __future__ import annotations

import ctypes
import functools
import itertools
import os
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite.binding as llvm

# LLVM is used by one thread at a time, and never while the process forks.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )

_library_numbers = itertools.count()
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_char_p)  # releases the GIL


class Target(NamedTuple):
    """A processor, and the compiler that writes code for it."""

    triple: str
    cpu: str
    features: str
    llvm_version: tuple[int, ...] = llvm.llvm_version_info

    @property
    def register_width(self) -> int:
        """The number of doubles in a vector register."""
        features = self.features.split(",")
        return 8 if "+avx512f" in features else 4 if "+avx" in features else 2

    @property
    def width(self) -> int:
        """The number of points done together. Several registers' worth hides their latency."""
        return 4 * self.register_width


@functools.cache
def host() -> Target:
    with _lock:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # not known on every system; the processor's name then implies them
            features = ""
        return Target(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


def _target_machine(target: Target) -> Any:
    return llvm.Target.from_triple(target.triple).create_target_machine(
        cpu=target.cpu, features=target.features, opt=2, reloc="pic", codemodel="small", jit=True
    )


def _translate(source: str, target: Target, method: str) -> Any:
    # The source is already in its final form, so none of LLVM's slow optimisers is run on it.
    with (
        _lock,
        _target_machine(target) as machine,
        llvm.create_context() as context,
        llvm.parse_assembly(source, context) as module,
    ):
        module.triple, module.data_layout = target.triple, str(machine.target_data)
        module.verify()
        return getattr(machine, method)(module)


def object_code(source: str, target: Target) -> bytes:
    return bytes(_translate(source, target, "emit_object"))


def assembly(source: str, target: Target) -> str:
    return str(_translate(source, target, "emit_assembly"))


@functools.cache
def _linker() -> Any:
    # JITLink keeps code and constants side by side, as the small code model needs.
    return llvm.create_lljit_compiler(_target_machine(host()), use_jit_link=True)


def load(code: bytes, entry: str) -> Callable[[int, bytes], None]:
    """Make object code callable. It stays in memory for as long as the result does."""
    with _lock:
        recipe = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
        library = recipe.export_symbol(entry).link(_linker(), f"kernel{next(_library_numbers)}")
        function: Any = _SIGNATURE(library[entry])
    function.library = library
    return function  # type: ignore[no-any-return]
