"""A Numba type for 1,024 bits at once, which LLVM maps to the machine's widest vector instructions.

Left to itself, the compiler spends longer setting up a loop of this length than running it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from segpol_abm.compiled.tape import WORDS

WORD = ir.IntType(64)
VECTOR = ir.VectorType(WORD, WORDS)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


Lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.bitcast(builder.gep(array.data, [args[1]]), VECTOR.as_pointer())


def _repeated(builder: Any, word: Any) -> Any:
    first = builder.insert_element(ir.Constant(VECTOR, ir.Undefined), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), WORDS), None))


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    kind = ir.FunctionType(result, [VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WORDS}i64")
    return builder.call(function, [vector])


@intrinsic
def load(typing: Any, words: Any, offset: Any) -> Any:
    """The lanes at an offset into an array of words."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return Lanes(words, types.intp), emit


@intrinsic
def load_at_byte(typing: Any, words: Any, offset: Any) -> Any:
    """The lanes that begin some bytes into an array of words."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        return builder.load(cgutils.pointer_add(builder, array.data, args[1], VECTOR.as_pointer()), align=1)

    return Lanes(words, types.intp), emit


@intrinsic
def store(typing: Any, words: Any, offset: Any, lanes: Any) -> Any:
    """Write lanes at an offset into an array of words."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(words, types.intp, Lanes), emit


@intrinsic
def filled(typing: Any, word: Any) -> Any:
    """One word repeated: 0 gives all lanes off, and -1 all on."""
    return Lanes(types.int64), lambda context, builder, signature, args: _repeated(builder, args[0])


@intrinsic
def count(typing: Any, lanes: Any) -> Any:
    """How many lanes are on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "vector.reduce.add", WORD, _call(builder, "ctpop", VECTOR, args[0]))

    return types.int64(Lanes), emit


@intrinsic
def some(typing: Any, lanes: Any) -> Any:
    """Whether any lane is on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.icmp_unsigned("!=", _call(builder, "vector.reduce.or", WORD, args[0]), WORD(0))

    return types.boolean(Lanes), emit


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    """How many bits of one word are on."""
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


def _define(function: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args)

        return Lanes(Lanes, Lanes), emit

    @overload(function)
    def _(left: Any, right: Any) -> Any:
        def on_lanes(left: Any, right: Any) -> Any:
            return apply(left, right)

        return on_lanes if left == right == Lanes else None


_define(operator.add, "add")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")


@overload(operator.invert)
def _(lanes: Any) -> Any:
    def on_lanes(lanes: Any) -> Any:
        return lanes ^ filled(-1)

    return on_lanes if lanes == Lanes else None
