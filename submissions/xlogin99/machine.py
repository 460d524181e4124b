# IPPeCode interpreter: the machine that executes instructions.
# Author: xlogin99 (a sample login)

from __future__ import annotations

import re
from typing import BinaryIO

from ippecode import Instruction, Operand, ScriptError

SEMANTIC = 21
MISSING_LABEL = 23
UNDEFINED_VARIABLE = 24
DIVISION_BY_ZERO = 25
BAD_READ = 26
BAD_TYPE = 27
EMPTY_STACK = 28
RUNTIME = 30

INTEGER = re.compile(r"[+-]?[0-9]+")


class Machine:
    """Runs a program. The method do_xyz executes the instruction XYZ."""

    def __init__(self, program: list[Instruction], reader: BinaryIO, writer: BinaryIO) -> None:
        self.program = program
        self.reader = reader
        self.writer = writer
        self.counter = 0
        self.variables: dict[str, int | str] = {}
        self.data_stack: list[int | str] = []
        self.call_stack: list[int] = []
        self.labels: dict[str, int] = {}
        for index, (opcode, operands) in enumerate(program):
            if opcode == "LABEL":
                if operands[0].text in self.labels:
                    raise ScriptError(SEMANTIC, f"label {operands[0].text} is defined twice")
                self.labels[operands[0].text] = index

    def run(self) -> None:
        steps = [(getattr(self, "do_" + opcode.lower()), operands) for opcode, operands in self.program]
        while self.counter < len(steps):
            execute, operands = steps[self.counter]
            self.counter += 1
            execute(*operands)

    def value(self, operand: Operand) -> int | str:
        if operand.type == "integer":
            return int(operand.text)
        if operand.type == "string":
            return operand.text
        if operand.text not in self.variables:
            raise ScriptError(UNDEFINED_VARIABLE, f"variable {operand.text} is not defined")
        return self.variables[operand.text]

    def integer(self, operand: Operand) -> int:
        value = self.value(operand)
        if not isinstance(value, int):
            raise ScriptError(BAD_TYPE, f"expected an integer, got {value!r}")
        return value

    def string(self, operand: Operand) -> str:
        value = self.value(operand)
        if not isinstance(value, str):
            raise ScriptError(BAD_TYPE, f"expected a string, got {value!r}")
        return value

    def compare(self, left: Operand, right: Operand) -> int:
        """Returns -1, 0 or 1 when left is less than, equal to or greater than right."""
        x, y = self.value(left), self.value(right)
        if isinstance(x, int) and isinstance(y, int):
            return (x > y) - (x < y)
        if isinstance(x, str) and isinstance(y, str):
            return (x > y) - (x < y)
        raise ScriptError(BAD_TYPE, f"cannot compare {x!r} with {y!r}")

    def read_line(self, code_at_end: int) -> str:
        line = self.reader.readline().decode("utf-8", errors="replace")
        if not line:
            raise ScriptError(code_at_end, "no more input")
        return " ".join(line.split())

    def do_mov(self, dst: Operand, src: Operand) -> None:
        self.variables[dst.text] = self.value(src)

    def do_add(self, dst: Operand, left: Operand, right: Operand) -> None:
        self.variables[dst.text] = self.integer(left) + self.integer(right)

    def do_sub(self, dst: Operand, left: Operand, right: Operand) -> None:
        self.variables[dst.text] = self.integer(left) - self.integer(right)

    def do_mul(self, dst: Operand, left: Operand, right: Operand) -> None:
        self.variables[dst.text] = self.integer(left) * self.integer(right)

    def do_div(self, dst: Operand, left: Operand, right: Operand) -> None:
        dividend, divisor = self.integer(left), self.integer(right)
        if divisor == 0:
            raise ScriptError(DIVISION_BY_ZERO, "division by zero")
        self.variables[dst.text] = dividend // divisor

    def do_readint(self, dst: Operand) -> None:
        line = self.read_line(BAD_READ)
        if not INTEGER.fullmatch(line.strip(" \t")):
            raise ScriptError(BAD_READ, f"{line!r} is not an integer")
        self.variables[dst.text] = int(line)

    def do_readstr(self, dst: Operand) -> None:
        self.variables[dst.text] = self.read_line(RUNTIME)

    def do_print(self, src: Operand) -> None:
        self.writer.write(str(self.value(src)).encode("utf-8"))

    def do_println(self, src: Operand) -> None:
        self.do_print(src)
        self.writer.write(b"\n")

    def do_label(self, label: Operand) -> None:
        """Labels are collected before the program starts."""

    def do_jump(self, label: Operand) -> None:
        if label.text not in self.labels:
            raise ScriptError(SEMANTIC, f"label {label.text} does not exist")
        self.counter = self.labels[label.text]

    def do_jumpifeq(self, label: Operand, left: Operand, right: Operand) -> None:
        if self.compare(left, right) == 0:
            self.do_jump(label)

    def do_jumpiflt(self, label: Operand, left: Operand, right: Operand) -> None:
        if self.compare(left, right) < 0:
            self.do_jump(label)

    def do_call(self, label: Operand) -> None:
        self.call_stack.append(self.counter)
        self.do_jump(label)

    def do_return(self) -> None:
        if not self.call_stack:
            raise ScriptError(EMPTY_STACK, "the call stack is empty")
        self.counter = self.call_stack.pop()

    def do_push(self, src: Operand) -> None:
        self.data_stack.append(self.value(src))

    def do_pop(self, dst: Operand) -> None:
        try:
            self.variables[dst.text] = self.data_stack.pop()
        except KeyError:
            raise ScriptError(EMPTY_STACK, "the data stack is empty") from None

    def do_concat(self, dst: Operand, left: Operand, right: Operand) -> None:
        self.variables[dst.text] = self.string(left) + self.string(right)

    def do_getat(self, dst: Operand, src: Operand, position: Operand) -> None:
        text, index = self.string(src), self.integer(position)
        if not 0 <= index < len(text):
            raise ScriptError(RUNTIME, f"index {index} is out of range")
        self.variables[dst.text] = text[index]

    def do_len(self, dst: Operand, src: Operand) -> None:
        self.variables[dst.text] = len(self.string(src))

    def do_strint(self, dst: Operand, src: Operand) -> None:
        text = self.string(src)
        if not INTEGER.fullmatch(text):
            raise ScriptError(RUNTIME, f"{text!r} is not an integer")
        self.variables[dst.text] = int(text)

    def do_intstr(self, dst: Operand, src: Operand) -> None:
        self.variables[dst.text] = str(self.integer(src))
