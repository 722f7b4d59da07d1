"""Vectors of doubles for numba.

Left to itself the compiler vectorises neither masked sums nor a register-blocked product. These
are LLVM's portable vectors, which it maps onto AVX-512, AVX2 or NEON. A scalar operand is
broadcast. Loads and stores are unchecked, so callers pad their arrays.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import binding, ir
from numba import config, extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from spatialrr._arrays import Floats

Pointer: TypeAlias = Any
Vector: TypeAlias = Any
# numba's own annotations keep the typing context among an intrinsic's arguments.
intrinsic: Any = extending.intrinsic


def _has_avx512() -> bool:
    if getattr(config, "CPU_NAME", None):  # compiling for some other machine
        return "+avx512f" in (getattr(config, "CPU_FEATURES", None) or "")
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:
        return False


WIDTH = 8 if _has_avx512() else 4
# Four registers at a time keep the pipeline full through a long polynomial.
WIDE = 4 * WIDTH
_DOUBLE = ir.DoubleType()


class Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        super().__init__(f"Lanes{count}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(_DOUBLE, lanes.count))


def zeros(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)


def rounded_up(n: Any, step: int) -> Any:
    return -(-n // step) * step


def _filled(builder: Any, value: Any, count: int) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    empty = ir.Constant(ir.VectorType(_DOUBLE, count), ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    lanes = ir.Constant(ir.VectorType(ir.IntType(32), count), None)
    return builder.shuffle_vector(first, empty, lanes)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    declared = ir.FunctionType(kind, [kind] * len(vectors))
    name = f"llvm.{name}.v{kind.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, declared, name), vectors)


def _lanewise(build: Callable[..., Any], *operands: Any) -> Any:
    """The signature and code of an operation on vectors, given `build(builder, *vectors)`."""
    lanes = next(kind for kind in operands if isinstance(kind, Lanes))

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return build(builder, *(_filled(builder, value, lanes.count) for value in values))

    return lanes(*(lanes if kind == lanes else types.float64 for kind in operands)), code


def _arithmetic(symbol: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        return _lanewise(lambda builder, *pair: getattr(builder, instruction)(*pair), a, b)

    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 (as the lambda's)
        if isinstance(a, Lanes) or isinstance(b, Lanes):
            return lambda a, b: apply(a, b)
        return None

    overload(symbol, jit_options={"forceinline": True})(choose)


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")


@intrinsic
def fma(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c."""
    return _lanewise(lambda builder, *three: _call(builder, "fmuladd", *three), a, b, c)


@intrinsic
def sqrt(typing: Any, a: Any) -> Any:
    return _lanewise(lambda builder, a: _call(builder, "sqrt", a), a)


@intrinsic
def below(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, and `otherwise` in the rest."""

    def build(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)

    return _lanewise(build, a, b, then, otherwise)


def polynomial(coefficients: Floats) -> Any:
    """A function of a vector, unrolled by Horner's rule. The constant comes first."""

    def build(builder: Any, x: Any) -> Any:
        total, *rest = (ir.Constant(x.type, [float(c)] * x.type.count) for c in coefficients[::-1])
        for term in rest:
            total = _call(builder, "fmuladd", total, x, term)
        return total

    return intrinsic(lambda typing, x: _lanewise(build, x))


@intrinsic
def scaled(typing: Any, value: Any, power: Any) -> Any:
    """value × 2^k, where the integer k is in the lowest bits of `power`."""

    def build(builder: Any, value: Any, power: Any) -> Any:
        count = value.type.count
        bits = ir.VectorType(ir.IntType(64), count)
        exponent = builder.shl(builder.bitcast(power, bits), ir.Constant(bits, [52] * count))
        return builder.bitcast(builder.add(builder.bitcast(value, bits), exponent), value.type)

    return _lanewise(build, value, power)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector,) = values
        while (half := vector.type.count // 2) > 0:
            picks = ir.VectorType(ir.IntType(32), half)
            low, high = (
                builder.shuffle_vector(vector, vector, ir.Constant(picks, [*range(k, k + half)]))
                for k in (0, half)
            )
            vector = combine(builder, low, high)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return intrinsic(lambda typing, vector: (types.float64(vector), code))


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
least = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
most = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def start_of(typing: Any, array: Any) -> Any:
    """A pointer to a contiguous array, which is passed without counting references."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(types.float64)(array), code


@intrinsic
def moved(typing: Any, pointer: Any, offset: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.gep(values[0], [values[1]])

    return pointer(pointer, types.intp), code


def _vector_at(builder: Any, pointer: Any, offset: Any, count: int) -> Any:
    kind = ir.VectorType(_DOUBLE, count).as_pointer()
    return builder.bitcast(builder.gep(pointer, [offset]), kind)


def _loader(count: int) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_at(builder, values[0], values[1], count), align=8)

    return intrinsic(lambda typing, pointer, offset: (Lanes(count)(pointer, types.intp), code))


def _filler(count: int) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _filled(builder, values[0], count)

    return intrinsic(lambda typing, value: (Lanes(count)(types.float64), code))


load, load_wide = _loader(WIDTH), _loader(WIDE)
fill, fill_wide = _filler(WIDTH), _filler(WIDE)


@intrinsic
def store(typing: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _vector_at(builder, values[0], values[1], vector.count), align=8)

    return types.void(pointer, types.intp, vector), code
