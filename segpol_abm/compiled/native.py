"""A tape translated to native code, for samples long enough to repay the few hundredths of a second.

The result is the same as `step_runs` gives. It is quicker because a cell's values stay in the
processor's registers from one instruction to the next. Only the tape's numbers are translated.
"""

from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from segpol_abm.base.arrays import Ints
from segpol_abm.circuit.circuit import CellPairs, Circuit
from segpol_abm.compiled.lanes import VECTOR, WORD
from segpol_abm.compiled.tape import AND, WORDS, stages_of

LONGEST_TAPE = 1000
NO_SOURCE = -1

# Takes the addresses of the slots, of the bank to read, and of the bank to write.
SIGNATURE = ir.FunctionType(ir.VoidType(), [WORD.as_pointer()] * 3)


@intrinsic
def call_native(typing: Any, address: Any, words: Any, base: Any, now: Any, then: Any) -> Any:
    """Call `NativeStep.address` from a kernel, with offsets into `words`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[1])(context, builder, args[1]).data
        builder.call(
            builder.inttoptr(args[0], SIGNATURE.as_pointer()), [builder.gep(data, [at]) for at in args[2:]]
        )

    return types.void(types.int64, words, types.intp, types.intp, types.intp), emit


def is_short(circuit: Circuit, tape: Ints) -> bool:
    """Whether a tape would compile in well under a second."""
    widths = [np.bincount(table.receivers).max() for table in circuit.tables]
    return sum(1 if table == AND else widths[table] for table in tape[:, 0]) <= LONGEST_TAPE


class NativeStep:
    """One step as native code, which lives as long as this object does."""

    def __init__(self, circuit: Circuit, tape: Ints) -> None:
        self._sources = [_by_receiver(table, circuit.cells) for table in circuit.tables]
        self._bank = len(circuit.registers) * circuit.cells * WORDS
        module = ir.Module()
        self._function = ir.Function(module, SIGNATURE, "step")
        self._builder = ir.IRBuilder(self._function.append_basic_block())
        stages = list(stages_of(tape.tolist()))
        for stage in stages:
            with cgutils.for_range(self._builder, WORD(circuit.cells)) as loop:
                self._translate(stage, loop.index, is_last=stage is stages[-1])
        self._builder.ret_void()
        with global_compiler_lock:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
                cpu=llvm.get_host_cpu_name(), features=_host_features(), jit=True
            )
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(str(module)), machine)
            self._engine.finalize_object()
            self.address = self._engine.get_function_address("step")

    def _translate(self, stage: list[list[int]], cell: Any, is_last: bool) -> None:
        builder = self._builder
        written: dict[int, Any] = {}
        for table, out, *reads, flip_a, flip_b, flip_c, flip_out in stage:
            if table == AND:
                values = [
                    written.get(slot) or builder.load(self._address(slot, cell), align=8) for slot in reads
                ]
                a, b, c = map(self._flipped, values, (flip_a, flip_b, flip_c))
                value = builder.and_(builder.and_(a, b), c)
            else:
                value = self._spread(self._sources[table], reads[0], flip_a, cell)
            written[out] = self._flipped(value, flip_out)
        for slot, value in written.items():
            if slot < 2 * self._bank or not is_last:
                builder.store(value, self._address(slot, cell), align=8)

    def _spread(self, sources: Ints, slot: int, flip: int, cell: Any) -> Any:
        builder, received = self._builder, VECTOR(None)
        for row in sources:
            source = builder.load(
                builder.gep(builder.inttoptr(WORD(row.ctypes.data), WORD.as_pointer()), [cell])
            )
            exists = builder.icmp_signed(">=", source, WORD(0)) if NO_SOURCE in row else cgutils.true_bit
            sent = builder.load(self._address(slot, builder.select(exists, source, cell)), align=8)
            received = builder.or_(received, builder.select(exists, self._flipped(sent, flip), VECTOR(None)))
        return received

    def _flipped(self, value: Any, flip: int) -> Any:
        return self._builder.not_(value) if flip else value

    def _address(self, slot: int, cell: Any) -> Any:
        slots, now, then = self._function.args
        area, offset = (
            ((now, then)[slot // self._bank], slot % self._bank) if slot < 2 * self._bank else (slots, slot)
        )
        builder = self._builder
        word = builder.gep(area, [builder.add(builder.mul(cell, WORD(WORDS)), WORD(offset))])
        return builder.bitcast(word, VECTOR.as_pointer())


def _by_receiver(table: CellPairs, cells: int) -> Ints:
    """Each cell's first source, its second, and so on, as rows."""
    place = np.arange(len(table.receivers)) - table.starts(cells)[table.receivers]
    sources = np.full((place.max() + 1, cells), NO_SOURCE, np.int64)
    sources[place, table.receivers] = table.sources
    return sources


def _host_features() -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return ""
