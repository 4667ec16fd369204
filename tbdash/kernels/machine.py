"""Ordinary-looking arithmetic in, machine code out, by way of LLVM.

A routine is written by running Python once on `Value`s, which record each operation instead of
doing it. `Routine.when`, `repeat_while` and `count` stand in for `if`, `while` and `for`.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

_NUMBER, _INDEX, _WHOLE = ir.DoubleType(), ir.IntType(32), ir.IntType(64)
# Optimising a routine as long as the largest model's would take half a minute.
_MOST_LINES_TO_OPTIMISE = 15_000
_compiling = threading.Lock()


def _arithmetic(instruction: str, *, swapped: bool = False) -> "Callable[[Value, Operand], Value]":
    def operate(self: "Value", other: "Operand") -> "Value":
        operands = self.code.alike(*((other, self) if swapped else (self, other)))
        # `contract` allows a fused multiply-add; infinities and NaN keep their meaning.
        emit = getattr(self.code.builder, instruction)
        return Value(self.code, emit(*operands, flags=["contract"]))

    return operate


def _comparison(sign: str) -> "Callable[[Value, Operand], Value]":
    def compare(self: "Value", other: "Operand") -> "Value":
        operands = self.code.alike(self, other)
        return Value(self.code, self.code.builder.fcmp_ordered(sign, *operands))

    return compare


class Value:
    """A number, a vector of numbers, or the truth of a comparison, once the routine runs."""

    __array_ufunc__ = None  # NumPy's numbers must leave the arithmetic to these

    def __init__(self, code: "Routine", instruction: Any) -> None:
        self.code, self._instruction = code, instruction

    def emit(self) -> Any:
        return self._instruction

    __add__ = __radd__ = _arithmetic("fadd")
    __mul__ = __rmul__ = _arithmetic("fmul")
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", swapped=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", swapped=True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))

    def __neg__(self) -> "Value":
        return Value(self.code, self.code.builder.fneg(self.emit()))

    def __abs__(self) -> "Value":
        return self.code.call("fabs", self)

    def __and__(self, other: "Value") -> "Value":
        return Value(self.code, self.code.builder.and_(self.emit(), other.emit()))

    def __invert__(self) -> "Value":
        return Value(self.code, self.code.builder.not_(self.emit()))

    def __bool__(self) -> bool:
        raise TypeError("a value is not known while its routine is written: use `when`")

    def __iter__(self) -> Iterator["Value"]:
        vector = self.emit()
        if vector.type == _NUMBER:
            yield Value(self.code, vector)
        for index in range(getattr(vector.type, "count", 0)):
            yield Value(self.code, self.code.builder.extract_element(vector, _INDEX(index)))


Operand = Value | float


class Variable(Value):
    """A value that a loop or a branch may replace."""

    def emit(self) -> Any:
        return self.code.builder.load(self._instruction)

    def set(self, value: Operand) -> None:
        self.code.builder.store(self.code.alike(value, self)[0], self._instruction)


class Index:
    """A whole number, once the routine runs: a place in memory, or the count of a loop."""

    def __init__(self, code: "Routine", value: "Place") -> None:
        self._code = code
        if isinstance(value, Index):
            self.instruction: Any = value.instruction
        elif isinstance(value, Value):
            self.instruction = code.builder.fptosi(value.emit(), _WHOLE)
        else:
            self.instruction = value if isinstance(value, ir.Value) else _WHOLE(int(value))

    def _with(self, operation: str, other: "Place") -> "Index":
        operands = self.instruction, Index(self._code, other).instruction
        return Index(self._code, getattr(self._code.builder, operation)(*operands))

    def __add__(self, other: "Place") -> "Index":
        return self._with("add", other)

    def __sub__(self, other: "Place") -> "Index":
        return self._with("sub", other)

    def __mul__(self, other: "Place") -> "Index":
        return self._with("mul", other)

    def _compared(self, sign: str, other: "Place") -> Value:
        operands = self.instruction, Index(self._code, other).instruction
        return Value(self._code, self._code.builder.icmp_signed(sign, *operands))

    def __lt__(self, other: "Place") -> Value:
        return self._compared("<", other)

    def equals(self, other: "Place") -> Value:
        return self._compared("==", other)

    def number(self) -> Value:
        return Value(self._code, self._code.builder.sitofp(self.instruction, _NUMBER))


Place = Index | Operand


class Memory:
    """An array that the caller passes in. Nothing checks its bounds.

    Each element is a float, or with `lanes` above 1 a vector of that many.
    """

    def __init__(self, code: "Routine", pointer: Any, lanes: int = 1) -> None:
        self._code, self._pointer, self._lanes = code, pointer, lanes

    def __getitem__(self, index: Place) -> Value:
        return Value(self._code, self._code.builder.load(self._place(index), align=8))

    def __setitem__(self, index: Place, value: Operand) -> None:
        (stored,) = self._code.alike(value, width=self._lanes if self._lanes > 1 else 0)
        self._code.builder.store(stored, self._place(index), align=8)

    def read(self, first: Place, count: int) -> list[Value]:
        return [self.after(first)[index] for index in range(count)]

    def integer(self, index: Place) -> Index:
        """An element of an array of 32-bit integers."""
        builder = self._code.builder
        integers = Memory(self._code, builder.bitcast(self._pointer, _INDEX.as_pointer()))
        return Index(self._code, builder.sext(builder.load(integers._place(index)), _WHOLE))

    def after(self, index: Place) -> "Memory":
        return Memory(self._code, self._place(index), self._lanes)

    def in_lanes(self, lanes: int) -> "Memory":
        kind = ir.VectorType(_NUMBER, lanes) if lanes > 1 else _NUMBER
        pointer = self._code.builder.bitcast(self._pointer, kind.as_pointer())
        return Memory(self._code, pointer, lanes)

    def _place(self, index: Place) -> Any:
        return self._code.builder.gep(self._pointer, [Index(self._code, index).instruction])


class Routine:
    """A function being written. It takes arrays, and gives its results by writing in them."""

    def __init__(self, arrays: int) -> None:
        self._module = ir.Module()
        signature = ir.FunctionType(ir.VoidType(), [_NUMBER.as_pointer()] * arrays)
        function = ir.Function(self._module, signature, "routine")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.arrays = [Memory(self, pointer) for pointer in function.args]

    def variable(self, initial: Operand) -> Variable:
        (value,) = self.alike(initial)
        with self.builder.goto_entry_block():
            slot = self.builder.alloca(value.type)
        self.builder.store(value, slot)
        return Variable(self, slot)

    def vector(self, numbers: Sequence[Operand]) -> Value:
        vector = ir.VectorType(_NUMBER, len(numbers))(ir.Undefined)
        for index, number in enumerate(numbers):
            vector = self.builder.insert_element(vector, *self.alike(number), _INDEX(index))
        return Value(self, vector)

    def where(self, condition: Value, then: Operand, otherwise: Operand) -> Value:
        test = condition.emit()
        options = self.alike(then, otherwise, width=getattr(test.type, "count", 0))
        return Value(self, self.builder.select(test, *options))

    def larger(self, first: Operand, second: Operand) -> Value:
        """`first` if either is NaN."""
        first, second = (Value(self, each) for each in self.alike(first, second))
        return self.where(second > first, second, first)

    def smaller(self, first: Operand, second: Operand) -> Value:
        return -self.larger(-first, -second)

    def call(self, name: str, *arguments: Operand) -> Value:
        """One of LLVM's own functions, such as `exp`."""
        values = self.alike(*arguments)
        kind = values[0].type
        suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
        signature = ir.FunctionType(kind, [kind] * len(values))
        function = self._module.declare_intrinsic(f"llvm.{name}.{suffix}", fnty=signature)
        return Value(self, self.builder.call(function, values))

    def functions(self) -> dict[str, Callable[..., Value]]:
        """Those that a model's `Kernel` needs."""
        return {
            **{name: partial(self.call, name) for name in ("pow", "exp", "log")},
            "Larger": partial(self.call, "maximum"),
            "Step": lambda value: self.where(value > 0, 1, 0),
        }

    def when(self, condition: Value, *, rarely: bool = False) -> AbstractContextManager[object]:
        branch: AbstractContextManager[object] = self.builder.if_then(
            condition.emit(), likely=False if rarely else None
        )
        return branch

    @contextmanager
    def repeat_while(self, condition: Callable[[], Value]) -> Iterator[None]:
        test, body, done = (self.builder.append_basic_block() for _ in range(3))
        self.builder.branch(test)
        self.builder.position_at_end(test)
        self.builder.cbranch(condition().emit(), body, done)
        self.builder.position_at_end(body)
        yield
        self.builder.branch(test)
        self.builder.position_at_end(done)

    @contextmanager
    def count(self, start: Place, stop: Place, step: int = 1) -> Iterator[Index]:
        """A loop like that over `range`."""
        with self.builder.goto_entry_block():
            slot = self.builder.alloca(_WHOLE)
        self.builder.store(Index(self, start).instruction, slot)
        with self.repeat_while(lambda: Index(self, self.builder.load(slot)) < stop):
            index = Index(self, self.builder.load(slot))
            yield index
            self.builder.store((index + step).instruction, slot)

    def choose(self, condition: Value, then: Place, otherwise: Place) -> Index:
        options = (Index(self, each).instruction for each in (then, otherwise))
        return Index(self, self.builder.select(condition.emit(), *options))

    def alike(self, *operands: Operand, width: int = 0) -> list[Any]:
        """LLVM's values for the operands, with numbers repeated to the width of any vector."""
        values = [
            each.emit() if isinstance(each, Value) else _NUMBER(float(each)) for each in operands
        ]
        width = max(width, *(getattr(each.type, "count", 0) for each in values))
        return [self._repeated(each, width) if each.type == _NUMBER else each for each in values]

    def _repeated(self, number: Any, width: int) -> Any:
        if not width:
            return number
        blank = ir.VectorType(_NUMBER, width)(ir.Undefined)
        first = self.builder.insert_element(blank, number, _INDEX(0))
        return self.builder.shuffle_vector(first, blank, ir.VectorType(_INDEX, width)(None))

    def call_routine(self, address: Memory, *arrays: Memory) -> None:
        """Call another routine, given its `Compiled.address`."""
        kind = ir.FunctionType(ir.VoidType(), [_NUMBER.as_pointer()] * len(arrays)).as_pointer()
        routine = self.builder.load(self.builder.bitcast(address._pointer, kind.as_pointer()))
        self.builder.call(routine, [each.in_lanes(1)._pointer for each in arrays])

    def compile(self, *, optimise: bool = True) -> "Compiled":
        self.builder.ret_void()
        with _compiling:
            return Compiled(str(self._module), len(self.arrays), optimise)


class Compiled:
    """A routine for this processor. Other threads run while it does.

    `address` is an array that another routine can be given, to call this one.
    """

    def __init__(self, source: str, arrays: int, optimise: bool) -> None:
        llvm.check_jit_execution()
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        effort = 2 if optimise and source.count("\n") < _MOST_LINES_TO_OPTIMISE else 0
        target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), effort, jit=True
        )
        module = llvm.parse_assembly(source)
        module.triple, module.data_layout = target.triple, str(target.target_data)
        module.verify()
        passes = llvm.create_pass_builder(
            target, llvm.create_pipeline_tuning_options(min(effort, 1))
        )
        passes.getModulePassManager().run(module, passes)
        # The engine owns the code, and must live as long as the function.
        self._engine = llvm.create_mcjit_compiler(module, target)
        self._engine.finalize_object()
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arrays)
        address = self._engine.get_function_address("routine")
        self._function = signature(address)
        self.address = np.array([address], np.uint64).view(float)

    def __call__(self, *arrays: NDArray[Any]) -> None:
        for each in arrays:
            scattered = each.size and each.shape[-1] > 1 and each.strides[-1] != each.itemsize
            if each.dtype.char not in "di" or scattered:
                raise TypeError("a routine takes arrays of floats or int32, with contiguous rows")
        self._function(*(each.ctypes.data for each in arrays))
