"""Translates a program into LLVM's language, as one loop over whole vectors of points."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from eoskit_core import EoskitError
from eoskit_core.engine import Loop, Pieces, Program

from . import _elementary
from ._builder import Bits, Builder, Constant, Module, Real, Uniform

ENTRY = "kernel"
# NumPy's binary interface keeps an array's data pointer right after the header of the object.
DATA_OFFSET = object.__basicsize__

Slot = Real | Bits


def _number(value: Slot) -> Real:
    return value if isinstance(value, Real) else value.select(1.0, 0.0)


def _mask(value: Slot) -> Bits:
    return value if isinstance(value, Bits) else value.compare("une", 0.0)


def _extreme(bounded: Callable[[Real, Real], Real], a: Real, b: Real) -> Real:
    """The minimum or maximum, in which a NaN wins."""
    if isinstance(a, Constant):
        a, b = b, a
    if isinstance(b, Constant) and not math.isnan(b.number):
        return bounded(a, b)
    return (bounded(a, b).as_bits() | b.compare("uno", b)).as_real()


_ON_NUMBERS: dict[str, Callable[..., Slot]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "absolute": operator.abs,
    "sqrt": lambda x: x.intrinsic("sqrt"),
    "minimum": functools.partial(_extreme, Real.at_most),
    "maximum": functools.partial(_extreme, Real.at_least),
    "less": operator.lt,
    "less_equal": operator.le,
    "equal": Real.equals,
}
_ON_MASKS: dict[str, Callable[..., Slot]] = {
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
}
_FUNCTIONS: dict[str, Callable[..., Real]] = {
    "exp": _elementary.exp,
    "expm1": _elementary.expm1,
    "log": _elementary.log,
    "log1p": _elementary.log1p,
    "power": _elementary.power,
    "arctan": _elementary.arctan,
}


def _run(builder: Builder, program: Program, inputs: Sequence[Slot]) -> list[Slot]:
    """Write a program's instructions, and return its outputs."""
    slots = dict(enumerate(inputs))
    for operation, arguments, results, detail in program.instructions:
        values = [slots[argument] for argument in arguments]
        if operation == "loop":
            slots.update(zip(results, _loop(builder, detail, values), strict=True))
        else:
            slots[results[0]] = _apply(builder, operation, values, detail)
    return [slots[output] for output in program.outputs]


def _apply(builder: Builder, operation: str, values: list[Slot], detail: Any) -> Slot:
    if operation == "constant":
        return Constant(builder, detail)
    if operation == "where":
        return _mask(values[0]).select(_number(values[1]), _number(values[2]))
    if operation in _ON_MASKS:
        return _ON_MASKS[operation](*map(_mask, values))
    numbers = [_number(value) for value in values]
    if operation in _ON_NUMBERS:
        return _ON_NUMBERS[operation](*numbers)
    if operation in _FUNCTIONS:
        return builder.call(f"vector_{operation}", _FUNCTIONS[operation], *numbers)
    if operation == "polynomial":
        return _elementary.polynomial(numbers[0], detail)
    if operation == "piecewise":
        key = (detail.bounds, *[piece.fingerprint for piece in detail.programs])
        name = builder.module.name_for(key)
        return builder.call(name, functools.partial(_piecewise, detail), *numbers)
    raise EoskitError(
        f"the numba engine has no operation {operation!r}; upgrade eoskit-numba, "
        'or use engine="numpy"'
    )


def _piecewise(pieces: Pieces, *arguments: Real) -> Real:
    x = arguments[0]
    builder = x.builder

    def from_piece(index: int) -> Real:
        """The value in the lanes that no earlier piece takes."""

        def own() -> Real:
            return _number(_run(builder, pieces.programs[index], arguments)[0])

        if index == len(pieces.bounds):
            return own()
        bound = pieces.bounds[index]
        inside = x < bound
        if index:
            inside = inside & x.compare("uge", pieces.bounds[index - 1])
        [value] = builder.if_any(inside, lambda: [own()], [x])
        later = x.compare("uge", bound)
        [value] = builder.if_any(
            later, lambda: [later.select(from_piece(index + 1), value)], [value]
        )
        return value

    return from_piece(0)


def _loop(builder: Builder, loop: Loop, arguments: list[Slot]) -> list[Real]:
    """Step all lanes together until none goes on. A lane that has stopped keeps its state."""
    starting = _mask(arguments[0])
    initial = [_number(value) for value in arguments[1 : 1 + loop.result_count]]
    invariants = arguments[1 + loop.result_count :]

    def iterate() -> list[Real]:
        before = [starting.name, *[value.name for value in initial]]
        entered_from, head, done = builder.block, builder.fresh("step"), builder.fresh("done")
        builder.lines.append(f"br label %{head}")
        builder.start(head)
        place_of_phis = len(builder.lines)
        count, active = builder.fresh("%count"), Bits(builder, builder.fresh("%active"))
        state = [Real(builder, builder.fresh("%state")) for _ in initial]

        go_on, *stepped = _run(builder, loop.body, [*state, *invariants])
        following = [
            active.select(_number(new), old) for new, old in zip(stepped, state, strict=True)
        ]
        still_active = active & _mask(go_on)
        counted = builder.assign(f"add i64 {count}, 1")
        allowed = builder.assign(f"icmp slt i64 {counted}, {loop.limit}")
        again = builder.assign(f"and i1 {allowed}, {still_active.any()}")
        builder.lines.append(f"br i1 {again}, label %{head}, label %{done}")

        carried = [("i64", count, "0", counted)] + [
            (value.type, value.name, first, later.name)
            for value, first, later in zip(
                [active, *state], before, [still_active, *following], strict=True
            )
        ]
        builder.lines[place_of_phis:place_of_phis] = [
            f"{name} = phi {kind} [{first}, %{entered_from}], [{later}, %{builder.block}]"
            for kind, name, first, later in carried
        ]
        builder.start(done)
        return following

    return builder.if_any(starting, iterate, initial) if loop.limit > 0 else initial


def emit(program: Program, width: int, register_width: int) -> str:
    """The module of `kernel(count, table)`, which needs a count of at least `width`.

    The table holds, in eight bytes each, the addresses of the NumPy arrays that are inputs, those
    of the outputs, and then the numbers.
    """
    builder = Builder(Module(width, register_width))
    real = builder.module.real
    vector_count = program.array_count + len(program.outputs)
    entries = [
        builder.assign(f"getelementptr i64, ptr %table, i64 {index}")
        for index in range(program.input_count + len(program.outputs))
    ]
    data = []
    for entry in entries[:vector_count]:
        array = builder.assign(f"load ptr, ptr {entry}")
        field = builder.assign(f"getelementptr i8, ptr {array}, i64 {DATA_OFFSET}")
        data.append(builder.assign(f"load ptr, ptr {field}"))
    builder.lines += [f"%last = sub i64 %count, {width}", "br label %points"]

    builder.start("points")
    place_of_phi = len(builder.lines)

    def address(vector: str) -> str:
        return f"ptr {builder.assign(f'getelementptr double, ptr {vector}, i64 %index')}, align 1"

    inputs = [
        Real(builder, builder.assign(f"load {real}, {address(vector)}"))
        for vector in data[: program.array_count]
    ]
    inputs += [Uniform(builder, entry) for entry in entries[vector_count:]]
    outputs = _run(builder, program, inputs)
    for value, vector in zip(outputs, data[program.array_count :], strict=True):
        builder.lines.append(f"store {_number(value)}, {address(vector)}")

    # The last vector ends at the last point, and so may do some points a second time.
    builder.lines.insert(place_of_phi, f"%index = phi i64 [0, %entry], [%next, %{builder.block}]")
    builder.lines += [
        f"%ahead = add i64 %index, {width}",
        "%fits = icmp slt i64 %ahead, %last",
        "%next = select i1 %fits, i64 %ahead, i64 %last",
        "%more = icmp slt i64 %index, %last",
        "br i1 %more, label %points, label %exit",
        "exit:",
        "ret void",
    ]
    builder.define(ENTRY, f"void @{ENTRY}(i64 %count, ptr %table)")
    return str(builder.module)
