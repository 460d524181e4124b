# Author: xlogin18, a sample login
"""Interprets a TACI 2018 program that is stored as XML."""

from __future__ import annotations

import argparse
import operator
import sys
import xml.etree.ElementTree as ET
from collections.abc import Callable
from typing import NoReturn, TypeVar

BAD_XML, SEMANTIC, NO_LABEL, UNDEFINED, ZERO_DIVISOR, BAD_INPUT, BAD_TYPE, EMPTY_STACK = 3, 5, 10, 11, 12, 13, 14, 15
OTHER = 20

T = TypeVar("T")


def fail(code: int, message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(code)


def to_integer(text: str, code: int) -> int:
    try:
        return int(text)
    except ValueError:
        fail(code, f"{text!r} is not an integer")


def divide(x: int, y: int) -> int:
    if y == 0:
        fail(ZERO_DIVISOR, "division by zero")
    return int(x / y)


def pop(stack: list[T]) -> T:
    if not stack:
        fail(EMPTY_STACK, "the stack is empty")
    return stack.pop()


def read_line(code: int) -> str:
    try:
        return input()
    except EOFError:
        fail(code, "the input has ended")


ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": divide,
}


class Machine:
    def __init__(self, program: ET.Element) -> None:
        self.instructions = list(program)
        self.variables: dict[str, int | str] = {}
        self.labels: dict[str, int] = {}
        self.data: list[int | str] = []
        self.calls: list[int] = []
        self.counter = 0
        self.current = program
        for address, instruction in enumerate(self.instructions):
            self.current = instruction
            if self.current.get("opcode") == "LABEL":
                if self.text("dst") in self.labels:
                    fail(SEMANTIC, f"the label {self.text('dst')} is defined twice")
                self.labels[self.text("dst")] = address

    def operand(self, tag: str) -> ET.Element:
        element = self.current.find(tag)
        if element is None:
            fail(BAD_XML, f"the operand {tag} is missing")
        return element

    def text(self, tag: str) -> str:
        return str(self.operand(tag).text)

    def value(self, tag: str) -> int | str:
        element, text = self.operand(tag), self.text(tag)
        if element.get("kind") == "literal":
            return text if element.get("type") == "string" else to_integer(text, BAD_TYPE)
        if text not in self.variables:
            fail(UNDEFINED, f"the variable {text} is not defined")
        return self.variables[text]

    def typed(self, tag: str, expected: type[T]) -> T:
        value = self.value(tag)
        if not isinstance(value, expected):
            fail(BAD_TYPE, f"{value!r} has the wrong type")
        return value

    def jump(self) -> None:
        if self.text("dst") not in self.labels:
            fail(NO_LABEL, f"the label {self.text('dst')} is not defined")
        self.counter = self.labels[self.text("dst")]

    def run(self) -> None:
        while self.counter < len(self.instructions):
            self.current = self.instructions[self.counter]
            self.counter += 1
            self.execute(self.current.get("opcode", ""))

    def execute(self, opcode: str) -> None:
        if opcode == "PRINT":
            print(self.value("src1"), end="")
        elif opcode == "JUMP":
            self.jump()
        elif opcode == "JUMPIFEQ":
            if self.value("src1") == self.value("src2"):
                self.jump()
        elif opcode == "CALL":
            self.calls.append(self.counter)
            self.jump()
        elif opcode == "RETURN":
            self.counter = pop(self.calls)
        elif opcode == "PUSH":
            self.data.append(self.value("src1"))
        elif opcode != "LABEL":
            self.variables[self.text("dst")] = self.evaluate(opcode)

    def evaluate(self, opcode: str) -> int | str:
        """The result of an instruction that assigns to a variable."""
        if opcode in ARITHMETIC:
            return ARITHMETIC[opcode](self.typed("src1", int), self.typed("src2", int))
        if opcode == "MOV":
            return self.value("src1")
        if opcode == "POP":
            return pop(self.data)
        if opcode == "READINT":
            return to_integer(read_line(BAD_INPUT), BAD_INPUT)
        if opcode == "READSTR":
            return read_line(OTHER)
        if opcode == "CONCAT":
            return self.typed("src1", str) + self.typed("src2", str)
        if opcode == "GETAT":
            string, index = self.typed("src1", str), self.typed("src2", int)
            if not 0 <= index < len(string):
                fail(OTHER, f"the index {index} is out of range")
            return string[index]
        if opcode == "LEN":
            return len(self.typed("src1", str))
        if opcode == "STRINT":
            return to_integer(self.typed("src1", str), OTHER)
        if opcode == "INTSTR":
            return str(self.typed("src1", int))
        fail(BAD_XML, f"unknown opcode {opcode}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the XML file")
    try:
        program = ET.parse(parser.parse_args().program).getroot()
    except (OSError, ET.ParseError) as error:
        fail(BAD_XML, str(error))
    Machine(program).run()


if __name__ == "__main__":
    main()
