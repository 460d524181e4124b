"""A right interpreter, in which suite.toml plants its slips."""

from __future__ import annotations

import sys
from typing import Any, NoReturn
from xml.etree import ElementTree

INTEGER_PAIRS = dict.fromkeys(["ADD", "SUB", "MUL", "DIV"], "int int")
SOURCE_TYPES = {"CONCAT": "str str", "GETAT": "str int", "LEN": "str", "STRINT": "str", "INTSTR": "int"}
FAILURE_CODES = {"DIV": 12, "READINT": 13, "POP": 15, "RETURN": 15, "JUMP": 10, "JUMPIFEQ": 10, "CALL": 10}


def fail(code: int) -> NoReturn:
    print(f"error {code}", file=sys.stderr)
    sys.exit(code)


class Machine:
    def __init__(self, path: str) -> None:
        self.code = ElementTree.parse(path).getroot()
        self.names = [step.findtext("dst") if step.get("opcode") == "LABEL" else "" for step in self.code]
        if any(name and self.names.count(name) > 1 for name in self.names):
            fail(5)
        self.memory: dict[str, Any] = {}
        self.data: list[Any] = []
        self.returns: list[int] = []
        self.next = 0

    def read(self, source: ElementTree.Element) -> Any:
        text = source.text or ""
        if source.get("kind") == "literal":
            return text if source.get("type") == "string" else int(text)
        return self.memory[text] if text in self.memory else fail(11)

    def jump(self, label: str) -> None:
        self.next = self.names.index(label)

    def call(self, label: str) -> None:
        self.returns.append(self.next)
        self.jump(label)

    def leave(self) -> None:
        self.next = self.returns.pop()

    def execute(self, step: ElementTree.Element) -> None:
        opcode, name = step.get("opcode", ""), step.findtext("dst", "")
        values = [self.read(source) for source in step if source.tag != "dst"]
        types = " ".join(type(value).__name__ for value in values)
        if {**INTEGER_PAIRS, **SOURCE_TYPES}.get(opcode, types) != types:
            fail(14)
        actions: dict[str, Any] = {
            "MOV": lambda x: x,
            "ADD": lambda x, y: x + y,
            "SUB": lambda x, y: x - y,
            "MUL": lambda x, y: x * y,
            "DIV": lambda x, y: x // y,
            "READINT": lambda: int(input()),
            "READSTR": input,
            "PRINT": lambda x: print(x, end=""),
            "LABEL": lambda: None,
            "JUMP": lambda: self.jump(name),
            "JUMPIFEQ": lambda x, y: self.jump(name) if x == y else None,
            "CALL": lambda: self.call(name),
            "RETURN": self.leave,
            "PUSH": self.data.append,
            "POP": self.data.pop,
            "CONCAT": lambda x, y: x + y,
            "GETAT": lambda text, index: text[index],
            "LEN": len,
            "STRINT": int,
            "INTSTR": str,
        }
        try:
            result = actions[opcode](*values)
        except (LookupError, ValueError, ZeroDivisionError):
            fail(FAILURE_CODES.get(opcode, 20))
        if result is not None:
            self.memory[name] = result


try:
    machine = Machine(sys.argv[1])
except (OSError, ElementTree.ParseError):
    fail(3)
while machine.next < len(machine.code):
    machine.next += 1
    machine.execute(machine.code[machine.next - 1])
