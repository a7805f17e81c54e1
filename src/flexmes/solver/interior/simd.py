"""Pointers and short vectors for the kernels.

Most fronts of the factorisation have a few dozen rows. At that size a call of BLAS, or a loop that the compiler
vectorises by itself, spends more time on its checks and remainders than on arithmetic. LLVM maps these vectors onto
whatever registers the processor has.

numba renews a cached kernel only when the kernel's own file changes. After editing this one, delete the `*.nbi` files.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
WIDEST_LANES = 8 if "+avx512f" in codegen.get_host_cpu_features() else LANES
"""Any value gives the same results. One that the processor lacks is only slower."""
STREAM_AHEAD = 128
"""How many entries ahead of a `load` or a `store` an array is fetched into the cache."""


class _Vector(types.Type):
    """numba's type of `LANES` numbers in a register."""


VECTOR = _Vector("flexmes.Vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.DoubleType(), LANES))


def _in_every_lane(builder: Any, value: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, lanes), None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(ir.IntType(32), lanes), None))


def _address(context: Any, builder: Any, kind: Any, source: Any, offset: Any) -> Any:
    start = context.make_array(kind)(context, builder, source).data if isinstance(kind, types.Array) else source
    return builder.gep(start, [offset])


def _vector_address(context: Any, builder: Any, kind: Any, source: Any, offset: Any) -> Any:
    """An array is taken to be read from end to end, beside more others than the processor can follow by itself."""
    address = _address(context, builder, kind, source, offset)
    if isinstance(kind, types.Array):
        _prefetch(builder, builder.gep(address, [cgutils.intp_t(STREAM_AHEAD)]))
    return builder.bitcast(address, context.get_value_type(VECTOR).as_pointer())


@intrinsic
def at(_: Any, source: Any, offset: Any) -> Any:
    """Return a pointer to an entry of a contiguous array, or move a pointer on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _address(context, builder, source, *arguments)

    return types.CPointer(source.dtype)(source, types.intp), generate


@intrinsic
def zeros(_: Any) -> Any:
    """Return a vector of zeros."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(context.get_value_type(VECTOR), None)

    return VECTOR(), generate


@intrinsic
def load(_: Any, pointer: Any, offset: Any) -> Any:
    """Return the vector that begins at `pointer[offset]`. Here and in `store`, an array may stand for the pointer."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _vector_address(context, builder, pointer, *arguments[:2])
        return builder.load(address, align=8)

    return VECTOR(pointer, types.intp), generate


@intrinsic
def store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    """Write the vector from `pointer[offset]` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _vector_address(context, builder, pointer, *arguments[:2])
        builder.store(arguments[2], address, align=8)

    return types.void(pointer, types.intp, vector), generate


def _lanewise(name: Any, generate: Callable[..., Any]) -> None:
    """Let kernels call `name` on two vectors, or on a vector and a number. `generate` writes its instructions."""

    @type_callable(name)
    def result_type(_: Any) -> Any:
        return lambda left, right: VECTOR if VECTOR in (left, right) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = (
            value
            if kind == VECTOR
            else _in_every_lane(builder, context.cast(builder, value, kind, types.float64), LANES)
            for value, kind in zip(arguments, signature.args, strict=True)
        )
        return generate(builder, *vectors)

    for kinds in ((VECTOR, VECTOR), (VECTOR, types.Number), (types.Number, VECTOR)):
        lower_builtin(name, *kinds)(lower)


def _chosen(comparison: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(comparison, right, left), right, left)


def where_positive(condition: Any, value: Any) -> Any:
    """In a kernel, return the value in the lanes where the condition is above zero, and zero in the others."""
    raise TypeError("Vectors exist only in kernels.")


def _where_positive(builder: Any, condition: Any, value: Any) -> Any:
    zero = ir.Constant(value.type, None)
    return builder.select(builder.fcmp_ordered(">", condition, zero), value, zero)


_lanewise(operator.add, partial(ir.IRBuilder.fadd, flags=["contract"]))
_lanewise(operator.sub, partial(ir.IRBuilder.fsub, flags=["contract"]))
_lanewise(operator.mul, partial(ir.IRBuilder.fmul, flags=["contract"]))
_lanewise(operator.truediv, ir.IRBuilder.fdiv)
_lanewise(min, _chosen("<"))
_lanewise(max, _chosen(">"))
_lanewise(where_positive, _where_positive)


@intrinsic
def gather(_: Any, pointer: Any, indices: Any, offset: Any) -> Any:
    """Return the vector of `pointer[indices[offset + lane]]`, for an array of unsigned indices."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(context.get_value_type(VECTOR), None)
        first = _address(context, builder, indices, *arguments[1:])
        for lane in map(cgutils.int32_t, range(LANES)):
            index = builder.zext(builder.load(builder.gep(first, [lane])), cgutils.intp_t)
            vector = builder.insert_element(vector, builder.load(builder.gep(arguments[0], [index])), lane)
        return vector

    return VECTOR(pointer, indices, types.intp), generate


@intrinsic
def any_negative(_: Any, vector: Any) -> Any:
    """Return whether a lane is below zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        below = builder.fcmp_ordered("<", arguments[0], ir.Constant(arguments[0].type, None))
        return builder.icmp_unsigned("!=", builder.bitcast(below, ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(vector), generate


@intrinsic(prefer_literal=True)
def scratch(_: Any, length: Any) -> Any:
    """Return a pointer to a constant number of entries, which last until the kernel returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=length.literal_value)

    return types.CPointer(types.float64)(length), generate


@intrinsic
def scaled(_: Any, vector: Any, factor: Any, negligible: Any) -> Any:
    """Return the vector times a number, with zero in the lanes whose size is below `negligible`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        by, limit = (_in_every_lane(builder, value, LANES) for value in arguments[1:])
        product = builder.fmul(arguments[0], by)
        below, above = (
            builder.fcmp_ordered("<", product, limit),
            builder.fcmp_ordered("<", builder.fneg(product), limit),
        )
        return builder.select(builder.and_(below, above), ir.Constant(product.type, None), product)

    return vector(vector, types.float64, types.float64), generate


@intrinsic
def sum_of_lanes(_: Any, vector: Any) -> Any:
    """Return the sum of a vector's entries."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        terms = [builder.extract_element(arguments[0], ir.IntType(32)(lane)) for lane in range(LANES)]
        while len(terms) > 1:
            terms = [builder.fadd(*pair) for pair in zip(terms[::2], terms[1::2], strict=True)]
        return terms[0]

    return types.float64(vector), generate


@intrinsic(prefer_literal=True)
def subtract_tile(_: Any, target: Any, left: Any, right: Any, sizes: Any, lanes: Any, vectors: Any) -> Any:
    """Do `target -= left @ right.T` for a tile of `lanes x vectors` rows and `LANES` columns, held in registers.

    All three are pointers into matrices by columns. `sizes` has the stride of the target, the stride of the other two,
    their number of columns, and whether to take the target as zero.
    """
    width, height = lanes.literal_value, vectors.literal_value
    vector, whole = ir.VectorType(ir.DoubleType(), width), ir.IntType(64)
    cells = [(row, column) for column in range(LANES) for row in range(height)]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target_stride, stride, depth, is_fresh = cgutils.unpack_tuple(builder, arguments[3])

        def address(matrix: Any, column_start: Any, row: int) -> Any:
            return builder.gep(matrix, [builder.add(column_start, whole(row))])

        def vector_address(matrix: Any, column_start: Any, row: int) -> Any:
            return builder.bitcast(address(matrix, column_start, row * width), vector.as_pointer())

        sums = {cell: cgutils.alloca_once_value(builder, ir.Constant(vector, None)) for cell in cells}
        with cgutils.for_range(builder, depth) as loop:
            start = builder.mul(loop.index, stride)
            lefts = [builder.load(vector_address(arguments[1], start, row), align=8) for row in range(height)]
            for row, column in cells:
                factor = _in_every_lane(builder, builder.load(address(arguments[2], start, column)), width)
                product = builder.fmul(lefts[row], factor, flags=["contract"])
                total = sums[row, column]
                builder.store(builder.fsub(builder.load(total), product, flags=["contract"]), total)
        places = {
            (row, column): vector_address(arguments[0], builder.mul(target_stride, whole(column)), row)
            for row, column in cells
        }
        with builder.if_then(builder.icmp_signed("==", is_fresh, whole(0))):
            for cell in cells:
                builder.store(builder.fadd(builder.load(sums[cell]), builder.load(places[cell], align=8)), sums[cell])
        for cell in cells:
            builder.store(builder.load(sums[cell]), places[cell], align=8)

    return types.void(target, left, right, types.UniTuple(types.int64, 4), lanes, vectors), generate


def _prefetch(builder: Any, address: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for_reading, into_every_cache, as_data = map(cgutils.int32_t, (0, 3, 1))
    builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), for_reading, into_every_cache, as_data])


@intrinsic
def prefetch(_: Any, pointer: Any, offset: Any) -> Any:
    """Ask for `pointer[offset]` to be brought into the cache. An address outside the array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _prefetch(builder, _address(context, builder, pointer, *arguments))

    return types.void(pointer, types.intp), generate


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    """Return how many bits of a 64-bit integer are set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(word), generate
