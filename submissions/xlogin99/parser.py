# IPPeCode parser: checks a program and writes it as XML.
# Author: xlogin99 (a sample login)

from __future__ import annotations

import argparse
import re
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

from ippecode import SIGNATURES, Instruction, Operand, ScriptError

UNKNOWN_OPCODE = 11
OPERAND_COUNT = 12
OPERAND_KIND = 14
LEXICAL = 17
INTERNAL = 19

# A word ends at white space or a comment, except between quotation marks.
WORD = re.compile(r'#.*|(?:"(?:[^"\\]|\\.)*"|[^ \t#])+')
NAME = r"[A-Za-z_$&%][A-Za-z0-9_$&%]*"
TOKENS = {
    "variable": re.compile(NAME),
    "label": re.compile("@" + NAME),
    "integer": re.compile(r"[+-]?[0-9]+"),
    "string": re.compile(r'"(?:[^"\\\x00-\x08\x0a-\x1f\x7f]|\\[n\\"])*"'),
}


def parse_operand(word: str) -> Operand:
    for kind, pattern in TOKENS.items():
        if pattern.fullmatch(word):
            return Operand(kind, word[1:-1] if kind == "string" else word)
    raise ScriptError(LEXICAL, f"malformed operand {word!r}")


def parse_instruction(words: list[str]) -> Instruction:
    opcode = words[0].upper()
    if not words[0].isascii() or opcode not in SIGNATURES:
        raise ScriptError(UNKNOWN_OPCODE, f"unknown operation code {words[0]!r}")
    operands = [parse_operand(word) for word in words[1:]]
    signature = SIGNATURES[opcode]
    if len(operands) != len(signature):
        raise ScriptError(OPERAND_COUNT, f"{opcode} takes {len(signature)} operand(s), not {len(operands)}")
    for operand, (place, types) in zip(operands, signature.items()):
        if operand.type not in types:
            raise ScriptError(OPERAND_KIND, f"{place} of {opcode} cannot be of type {operand.type}")
    return Instruction(opcode, operands)


def parse(source: str) -> list[Instruction]:
    program = []
    for number, line in enumerate(re.split(r"\r?\n", source), start=1):
        words = [word for word in WORD.findall(line) if not word.startswith("#")]
        try:
            if words:
                program.append(parse_instruction(words))
        except ScriptError as error:
            raise ScriptError(error.code, f"line {number}: {error}") from None
    return program


def to_xml(program: list[Instruction]) -> str:
    root = ET.Element("program", language="IPPeCode")
    root.text = "\n"
    for order, instruction in enumerate(program, start=1):
        tac = ET.SubElement(root, "tac", opcode=instruction.opcode, order=str(order))
        tac.tail = "\n"
        for place, operand in zip(SIGNATURES[instruction.opcode], instruction.operands):
            ET.SubElement(tac, place, type=operand.type).text = operand.text
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ET.tostring(root, encoding="unicode") + "\n"


def translate(source: str, output: str) -> None:
    try:
        data = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
        xml = to_xml(parse(data.decode("utf-8-sig"))).encode("utf-8")
        if output == "-":
            sys.stdout.buffer.write(xml)
        else:
            Path(output).write_bytes(xml)
    except UnicodeDecodeError:
        raise ScriptError(LEXICAL, "the source is not in UTF-8") from None
    except OSError as error:
        raise ScriptError(INTERNAL, str(error)) from None


def main() -> int:
    cli = argparse.ArgumentParser(description="Checks an IPPeCode program and writes it as XML.")
    cli.add_argument("source", help="the program, or - for standard input")
    cli.add_argument("output", nargs="?", default="out.xml", help="the XML file, or - for standard output")
    arguments = cli.parse_args()
    try:
        translate(arguments.source, arguments.output)
    except ScriptError as error:
        print(f"parser.py: {error}", file=sys.stderr)
        return error.code
    return 0


if __name__ == "__main__":
    sys.exit(main())
