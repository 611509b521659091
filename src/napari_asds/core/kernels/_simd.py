"""Explicit float32 vectors and raw pointers for numba kernels.

LLVM splits a vector into whatever registers the processor has, so one kernel serves AVX-512, AVX2
and NEON. Nothing here checks bounds: `Canvas` surrounds every image with the margin kernels read.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

LANES = 16
HALF = LANES // 2

intrinsic: Any = extending.intrinsic
"""Untyped, because a kernel calls an intrinsic without its first argument."""

Pointer = Any
Lanes = Any
_Lowering = tuple[Any, Callable[..., Any]] | None
_FLOAT, _INT = ir.FloatType(), ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"float32x{lanes}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(_FLOAT, vector.lanes))


_FULL, _HALF = _Vector(LANES), _Vector(HALF)


def _instruction(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> _Lowering:
    """Type and lower an intrinsic whose body is `emit(builder, *values)`."""
    return result(*arguments), lambda _, builder, __, values: emit(builder, *values)


def _constants(numbers: Any) -> ir.Constant:
    values = list(numbers)
    return ir.Constant(ir.VectorType(_INT, len(values)), values)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _at(builder: Any, base: Any, index: Any, lanes: int) -> Any:
    return builder.bitcast(builder.gep(base, [index]), ir.VectorType(_FLOAT, lanes).as_pointer())


def _repeat(builder: Any, value: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, lanes), ir.Undefined)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, _constants([0] * lanes))


@intrinsic
def pointer(_: Any, array: Any) -> _Lowering:
    """The address of a C-contiguous array, which the caller has to keep alive."""
    if array.layout != "C":
        return None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def advance(_: Any, base: Any, index: Any) -> _Lowering:
    return _instruction(base, (base, types.intp), lambda builder, p, i: builder.gep(p, [i]))


@intrinsic(prefer_literal=True)
def stack_floats(_: Any, size: Any) -> _Lowering:
    """Scratch space of a constant size, aligned to a cache line."""
    if not isinstance(size, types.IntegerLiteral):
        return None

    def emit(builder: Any, _: Any) -> Any:
        block = cgutils.alloca_once(builder, _FLOAT, size=size.literal_value)
        block.align = 64
        return block

    return _instruction(types.CPointer(types.float32), (size,), emit)


def _loader(vector: _Vector) -> Any:
    @intrinsic
    def load(_: Any, base: Any, index: Any) -> _Lowering:
        def emit(builder: Any, p: Any, i: Any) -> Any:
            return builder.load(_at(builder, p, i, vector.lanes), align=4)

        return _instruction(vector, (base, types.intp), emit)

    return load


def _repeater(vector: _Vector) -> Any:
    @intrinsic
    def splat(_: Any, value: Any) -> _Lowering:
        return _instruction(vector, (types.float32,), lambda b, v: _repeat(b, v, vector.lanes))

    return splat


load, load_half = _loader(_FULL), _loader(_HALF)
splat, splat_half = _repeater(_FULL), _repeater(_HALF)


@intrinsic
def store(_: Any, base: Any, index: Any, vector: Any) -> _Lowering:
    def emit(builder: Any, p: Any, i: Any, value: Any) -> None:
        builder.store(value, _at(builder, p, i, vector.lanes), align=4)

    return _instruction(types.void, (base, types.intp, vector), emit)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> _Lowering:
    """a * b + c."""
    name = f"llvm.fmuladd.v{a.lanes}f32"
    return _instruction(a, (a, b, c), lambda builder, *v: _call(builder, name, v[0].type, *v))


def _lanewise(emit: Callable[..., Any]) -> Any:
    @intrinsic
    def combine(_: Any, a: Any, b: Any) -> _Lowering:
        return _instruction(a, (a, b), emit)

    return combine


def _define_operator(symbol: Any, emit: Callable[..., Any]) -> None:
    combine = _lanewise(emit)

    @overload(symbol, strict=False)
    def apply(a: Any, b: Any) -> Any:
        return (lambda a, b: combine(a, b)) if isinstance(a, _Vector) and a == b else None


_define_operator(operator.add, ir.IRBuilder.fadd)
_define_operator(operator.sub, ir.IRBuilder.fsub)
_define_operator(operator.mul, ir.IRBuilder.fmul)
_define_operator(operator.truediv, ir.IRBuilder.fdiv)
smaller = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
larger = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def total(_: Any, vector: Any) -> _Lowering:
    """The sum of the lanes, always added in the same order."""

    def emit(builder: Any, value: Any) -> Any:
        while (half := value.type.count // 2) >= 1:
            parts = [_constants(range(start, start + half)) for start in (0, half)]
            value = builder.fadd(*(builder.shuffle_vector(value, value, part) for part in parts))
        return builder.extract_element(value, _INT(0))

    return _instruction(types.float32, (vector,), emit)


@intrinsic
def lanes_below(_: Any, a: Any, b: Any) -> _Lowering:
    """A bit for each lane in which a < b."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", left, right), ir.IntType(a.lanes))
        return builder.zext(bits, ir.IntType(64))

    return _instruction(types.int64, (a, b), emit)


@intrinsic
def lowest_bit(_: Any, bits: Any) -> _Lowering:
    return _instruction(types.int64, (types.int64,), lambda b, v: b.cttz(v, ir.IntType(1)(1)))


@intrinsic
def bit_length(_: Any, bits: Any) -> _Lowering:
    def emit(builder: Any, value: Any) -> Any:
        return builder.sub(value.type(64), builder.ctlz(value, ir.IntType(1)(0)))

    return _instruction(types.int64, (types.int64,), emit)


@intrinsic
def shifted(_: Any, vector: Any) -> _Lowering:
    """0, then all lanes but the last."""
    order = _constants(range(LANES - 1, 2 * LANES - 1))
    return _instruction(vector, (vector,), lambda b, v: b.shuffle_vector(_floats(0), v, order))


@intrinsic
def last_lane(_: Any, vector: Any) -> _Lowering:
    """The last lane, in every lane."""
    order = _constants([LANES - 1] * LANES)
    return _instruction(vector, (vector,), lambda b, v: b.shuffle_vector(v, v, order))


# A float's bits, read as an integer, grow like its logarithm: within 0.05, and continuously.
_BITS_PER_OCTAVE, _OCTAVE_OF_ONE = float(1 << 23), 126.957


def _floats(value: float) -> ir.Constant:
    return ir.Constant(ir.VectorType(_FLOAT, LANES), [value] * LANES)


@intrinsic
def rough_log2(_: Any, vector: Any) -> _Lowering:
    def emit(builder: Any, value: Any) -> Any:
        bits = builder.sitofp(builder.bitcast(value, ir.VectorType(_INT, LANES)), value.type)
        octaves = builder.fmul(bits, _floats(1 / _BITS_PER_OCTAVE))
        return builder.fsub(octaves, _floats(_OCTAVE_OF_ONE))

    return _instruction(vector, (vector,), emit)


@intrinsic
def rough_exp2(_: Any, vector: Any) -> _Lowering:
    """The inverse of `rough_log2`, for exponents within ±120."""

    def emit(builder: Any, value: Any) -> Any:
        bits = builder.fmul(builder.fadd(value, _floats(_OCTAVE_OF_ONE)), _floats(_BITS_PER_OCTAVE))
        return builder.bitcast(builder.fptosi(bits, ir.VectorType(_INT, LANES)), value.type)

    return _instruction(vector, (vector,), emit)


TAG_LIMIT = 1 << 12


@intrinsic
def tagged(_: Any, vector: Any, first: Any) -> _Lowering:
    """Number the lanes from `first` in their lowest bits, so that a sort carries the numbers."""

    def emit(builder: Any, value: Any, start: Any) -> Any:
        tags = builder.add(_repeat(builder, start, LANES), _constants(range(LANES)))
        kept = builder.and_(builder.bitcast(value, tags.type), _constants([-TAG_LIMIT] * LANES))
        return builder.bitcast(builder.or_(kept, tags), value.type)

    return _instruction(vector, (vector, types.int32), emit)


@intrinsic
def tag_of(_: Any, value: Any) -> _Lowering:
    def emit(builder: Any, number: Any) -> Any:
        return builder.and_(builder.bitcast(number, _INT), _INT(TAG_LIMIT - 1))

    return _instruction(types.int32, (types.float32,), emit)
