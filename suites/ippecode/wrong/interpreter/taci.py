"""A right interpreter, in which suite.toml plants its slips."""

from __future__ import annotations

import argparse
import operator
import sys
import xml.etree.ElementTree as ET
from typing import Any, Callable, TextIO

# The types of the sources, the operation, and the return code if the operation fails.
OPERATIONS: dict[str, tuple[list[type], Callable[..., Any], int]] = {
    "MOV": ([object], lambda value: value, 99),
    "ADD": ([int, int], operator.add, 99),
    "SUB": ([int, int], operator.sub, 99),
    "MUL": ([int, int], operator.mul, 99),
    "DIV": ([int, int], operator.floordiv, 25),
    "READINT": ([], lambda: int(reader.readline()), 26),
    "READSTR": ([], lambda: reader.readline().rstrip("\n"), 30),
    "POP": ([], lambda: stack.pop(), 28),
    "CONCAT": ([str, str], operator.add, 99),
    "GETAT": ([str, int], operator.getitem, 30),
    "LEN": ([str], len, 99),
    "STRINT": ([str], int, 30),
    "INTSTR": ([int], str, 99),
}
CONDITIONS = {"JUMPIFEQ": operator.eq, "JUMPIFLT": operator.lt}
variables: dict[str, Any] = {}
stack: list[Any] = []
calls: list[int] = []


def attempt(code: int, action: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return action(*arguments)
    except (ArithmeticError, LookupError, ValueError, OSError, ET.ParseError):
        sys.exit(code)


def value(operand: ET.Element) -> Any:
    if operand.get("type") == "variable":
        return attempt(24, operator.getitem, variables, operand.text)
    return int(operand.text or "") if operand.get("type") == "integer" else operand.text or ""


cli = argparse.ArgumentParser()
cli.add_argument("--input", default=0)
cli.add_argument("program")
cli.add_argument("output", nargs="?", default=1)
paths = cli.parse_args()
program = attempt(20, ET.parse, paths.program).getroot()
reader: TextIO = open(paths.input, encoding="utf-8")
writer = open(paths.output, "w", encoding="utf-8")
labels = {tac[0].text: index for index, tac in enumerate(program) if tac.get("opcode") == "LABEL"}
if len(labels) != len(program.findall("tac[@opcode='LABEL']")):
    sys.exit(21)
counter = 0
while counter < len(program):
    tac = program[counter]
    counter += 1
    opcode, target = tac.get("opcode"), tac.findtext("dst")
    sources = [value(operand) for operand in tac if operand.tag != "dst"]
    if opcode in OPERATIONS:
        types, operation, code = OPERATIONS[opcode]
        if len(types) != len(sources) or tac[0].get("type") != "variable":
            sys.exit(20)
        if not all(map(isinstance, sources, types)):
            sys.exit(27)
        variables[target] = attempt(code, operation, *sources)
    elif opcode in ("PRINT", "PRINTLN"):
        print(sources[0], end="\n" if opcode == "PRINTLN" else "", file=writer, flush=True)
    elif opcode == "PUSH":
        stack.append(sources[0])
    elif opcode == "RETURN":
        counter = attempt(28, calls.pop)
    elif opcode in ("JUMP", "CALL", *CONDITIONS):
        if len(set(map(type, sources))) > 1:
            sys.exit(27)
        if opcode == "CALL":
            calls.append(counter)
        if not sources or CONDITIONS[opcode](*sources):
            counter = attempt(23, operator.getitem, labels, target)
    elif opcode != "LABEL":
        sys.exit(20)
