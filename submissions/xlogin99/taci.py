# IPPeCode interpreter: loads a program in XML and runs it.
# Author: xlogin99 (a sample login)

from __future__ import annotations

import argparse
import re
import sys
import xml.etree.ElementTree as ET
from contextlib import ExitStack

from ippecode import SIGNATURES, Instruction, Operand, ScriptError
from machine import INTEGER, Machine

BAD_INPUT = 20
ESCAPES = {"\\n": "\n", "\\\\": "\\", '\\"': '"'}


def load_operand(element: ET.Element, types: frozenset[str]) -> Operand:
    kind, text = element.get("type", ""), element.text or ""
    if kind not in types:
        raise ScriptError(BAD_INPUT, f"{element.tag} cannot be of type {kind!r}")
    if kind == "string":
        return Operand(kind, re.sub(r'\\[n\\"]', lambda escape: ESCAPES[escape.group()], text))
    if kind == "integer" and not INTEGER.fullmatch(text.strip()):
        raise ScriptError(BAD_INPUT, f"{text!r} is not an integer")
    return Operand(kind, text.strip())


def load_instruction(tac: ET.Element) -> Instruction:
    opcode = tac.get("opcode", "").upper()
    if tac.tag != "tac" or opcode not in SIGNATURES:
        raise ScriptError(BAD_INPUT, f"unknown instruction {opcode!r}")
    signature = SIGNATURES[opcode]
    if [child.tag for child in tac] != list(signature):
        raise ScriptError(BAD_INPUT, f"wrong operands of {opcode}")
    return Instruction(opcode, [load_operand(child, signature[child.tag]) for child in tac])


def load(path: str) -> list[Instruction]:
    try:
        root = ET.parse(path).getroot()
    except (OSError, ET.ParseError) as error:
        raise ScriptError(BAD_INPUT, f"cannot load {path}: {error}") from None
    if root.tag != "program":
        raise ScriptError(BAD_INPUT, "the root element must be program")
    by_order = {tac.get("order"): load_instruction(tac) for tac in root}
    try:
        return [by_order[str(order)] for order in range(1, len(root) + 1)]
    except KeyError as order:
        raise ScriptError(BAD_INPUT, f"no instruction has the order {order}") from None


def interpret(path: str, input_path: str | None, output_path: str | None) -> None:
    program = load(path)
    with ExitStack() as files:
        try:
            reader = sys.stdin.buffer if input_path is None else files.enter_context(open(input_path, "rb"))
            writer = sys.stdout.buffer if output_path is None else files.enter_context(open(output_path, "wb"))
        except OSError as error:
            raise ScriptError(BAD_INPUT, str(error)) from None
        Machine(program, reader, writer).run()


def main() -> int:
    cli = argparse.ArgumentParser(description="Interprets an IPPeCode program stored as XML.")
    cli.add_argument("--input", metavar="infile", help="data for READINT and READSTR (default: standard input)")
    cli.add_argument("program", help="the XML file")
    cli.add_argument("output", nargs="?", help="where PRINT writes (default: standard output)")
    arguments = cli.parse_intermixed_args()
    try:
        interpret(arguments.program, arguments.input, arguments.output)
    except ScriptError as error:
        print(f"taci.py: {error}", file=sys.stderr)
        return error.code
    return 0


if __name__ == "__main__":
    sys.exit(main())
