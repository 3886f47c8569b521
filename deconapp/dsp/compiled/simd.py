"""Vectors of doubles for numba. One lane holds one trace, so no sum depends on the vector's width."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from deconapp.dsp.compiled.target import MOST_LANES, processor

LANES = MOST_LANES if "+avx512f" in processor(binding)[1] else 4
_INDEX = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Vector{width}")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.DoubleType(), vector.width))


double_vector = Vector(LANES)


def _instruction(result: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Makes `emit(builder, *values)` callable from numba. `result` gives its type from its arguments'."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def typer(context: Any, *arguments: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return emit(builder, *cgutils.unpack_tuple(builder, values[0])) or context.get_dummy_value()

            return result(*arguments)(types.StarArgTuple.from_types(arguments)), generate

        typer.__name__ = emit.__name__
        return intrinsic(typer)

    return decorate


def _first(*kinds: Any) -> Any:
    return kinds[0]


def _double(builder: Any, vector: Any) -> Any:
    kind = ir.VectorType(ir.DoubleType(), vector.type.count)
    return vector if vector.type == kind else builder.fpext(vector, kind)


def _repeated(builder: Any, value: Any, width: int) -> Any:
    vector = builder.insert_element(ir.Constant(ir.VectorType(value.type, width), None), value, _INDEX(0))
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, width), None))


def _as_vectors(builder: Any, pointer: Any, element: Any, width: int) -> Any:
    return builder.bitcast(pointer, ir.VectorType(element, width).as_pointer())


def _fused(builder: Any, a: Any, b: Any, c: Any) -> Any:
    kind = ir.FunctionType(a.type, [a.type] * 3)
    name = f"llvm.fmuladd.v{a.type.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [a, b, c])


def _rows(builder: Any, pointer: Any, stride: Any, last: Any) -> list[Any]:
    """Where each lane's row is. Lanes beyond the `last` row repeat it."""
    rows = [
        builder.select(builder.icmp_signed("<", last, last.type(n)), last, last.type(n)) for n in range(LANES)
    ]
    element = pointer.type.pointee
    return [
        _as_vectors(builder, builder.gep(pointer, [builder.mul(row, stride)]), element, LANES) for row in rows
    ]


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    half = LANES // 2
    masks = [
        ir.Constant(ir.VectorType(_INDEX, LANES), [start + n // 2 + n % 2 * LANES for n in range(LANES)])
        for start in (0, half)
    ]
    for _ in range(half.bit_length()):
        rows = [builder.shuffle_vector(rows[n], rows[n + half], mask) for n in range(half) for mask in masks]
    return rows


@_instruction(_first)
def at(builder: Any, pointer: Any, offset: Any) -> Any:
    """The pointer, moved on by `offset` items."""
    return builder.gep(pointer, [offset])


@_instruction(lambda _: types.CPointer(types.float64))
def doubles(builder: Any, pointer: Any) -> Any:
    return builder.bitcast(pointer, ir.DoubleType().as_pointer())


@_instruction(lambda _: types.int64)
def bits_of(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, ir.IntType(64))


@_instruction(lambda _: types.float64)
def from_bits(builder: Any, bits: Any) -> Any:
    return builder.bitcast(bits, ir.DoubleType())


@_instruction(lambda _: types.float32)
def single_from_bits(builder: Any, bits: Any) -> Any:
    return builder.bitcast(bits, ir.FloatType())


@_instruction(_first)
def square_root(builder: Any, value: Any) -> Any:
    """numba's own would call the C library."""
    return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [value.type]), [value])


@_instruction(lambda _: types.uint32)
def byte_swapped(builder: Any, word: Any) -> Any:
    return builder.bswap(word)


@_instruction(lambda _: double_vector)
def every_lane(builder: Any, value: Any) -> Any:
    return _repeated(builder, value, LANES)


@_instruction(_first)
def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return _fused(builder, a, b, c)


@_instruction(_first)
def multiply_subtract(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return _fused(builder, a, b, builder.fneg(c))


@_instruction(_first)
def where_above(builder: Any, a: Any, b: Any, chosen: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), chosen, otherwise)


@_instruction(lambda *_: types.none)
def square_to_lanes(builder: Any, vectors: Any, pointer: Any, stride: Any, last: Any) -> None:
    """Turns LANES samples of LANES rows into one vector for each sample."""
    rows = [builder.load(row, align=1) for row in _rows(builder, pointer, stride, last)]
    for n, column in enumerate(_transposed(builder, rows)):
        builder.store(_double(builder, column), builder.gep(vectors, [_INDEX(n)]))


@_instruction(lambda *_: types.none)
def square_to_rows(builder: Any, vectors: Any, pointer: Any, stride: Any, last: Any) -> None:
    columns = [builder.load(builder.gep(vectors, [_INDEX(n)])) for n in range(LANES)]
    for values, row in zip(_transposed(builder, columns), _rows(builder, pointer, stride, last), strict=True):
        builder.store(values, row, align=1)


SUM_WIDTH = 32
"""Sums along a trace have this many partial sums on every processor, and so the same rounding."""


@_instruction(lambda _: Vector(SUM_WIDTH))
def partial_sums(builder: Any, value: Any) -> Any:
    return _repeated(builder, value, SUM_WIDTH)


@_instruction(_first)
def add_squares(builder: Any, sums: Any, pointer: Any) -> Any:
    values = builder.load(_as_vectors(builder, pointer, pointer.type.pointee, SUM_WIDTH), align=1)
    values = _double(builder, values)
    return _fused(builder, values, values, sums)


@_instruction(lambda _: types.float64)
def total(builder: Any, sums: Any) -> Any:
    terms = [builder.extract_element(sums, _INDEX(n)) for n in range(SUM_WIDTH)]
    while (half := len(terms) // 2) > 0:
        terms = [builder.fadd(a, b) for a, b in zip(terms[:half], terms[half:], strict=True)]
    return terms[0]


def _define(symbol: Callable[..., Any], name: str) -> None:
    """Gives vectors an arithmetic operator."""
    type_callable(symbol)(lambda context: lambda a, b: double_vector if a == b == double_vector else None)
    lower_builtin(symbol, Vector, Vector)(lambda context, builder, kinds, pair: getattr(builder, name)(*pair))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
