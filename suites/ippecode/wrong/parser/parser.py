"""A right parser, in which suite.toml plants its slips."""

import argparse
import re
import sys
from pathlib import Path
from xml.sax.saxutils import escape

NAME = r"[A-Za-z_$&%][A-Za-z0-9_$&%]*"
TOKENS = {
    "variable": NAME,
    "label": "@" + NAME,
    "integer": r"[+-]?(0|[1-9][0-9]*)",
    "string": r'"([^"\\\x00-\x1f]|\\[n\\"])*"',
}
# Operands go by the letters of the handout's table.
ROLES = {
    "z": ("dst", "variable"),
    "l": ("dst", "label"),
    "x": ("src1", "variable integer string"),
    "y": ("src2", "variable integer string"),
}
OPCODES = {
    "zxy": "ADD SUB MUL DIV CONCAT GETAT",
    "zx": "MOV LEN STRINT INTSTR",
    "z": "READINT READSTR POP",
    "x": "PRINT PRINTLN PUSH",
    "lxy": "JUMPIFEQ JUMPIFLT",
    "l": "LABEL JUMP CALL",
    "": "RETURN",
}
SIGNATURES = {opcode: roles for roles, opcodes in OPCODES.items() for opcode in opcodes.split()}


def operand(word: str, role: str) -> str:
    element, allowed = ROLES[role]
    kinds = [kind for kind, pattern in TOKENS.items() if re.fullmatch(pattern, word)]
    if not kinds or kinds[0] not in allowed:
        sys.exit(14 if kinds else 17)
    text = escape(word[1:-1] if kinds[0] == "string" else word)
    return f'<{element} type="{kinds[0]}">{text}</{element}>'


def instruction(line: str, order: int) -> str:
    found = re.findall(r'#.*|(?:"(?:[^"\\]|\\.)*(?:"|$)|[^ \t#])+', line)
    opcode, *words = [word for word in found if word[0] != "#"]
    roles = SIGNATURES.get(opcode.upper())
    if roles is None or len(roles) != len(words):
        sys.exit(11 if roles is None else 12)
    operands = "".join(map(operand, words, roles))
    return f'<tac opcode="{opcode.upper()}" order="{order}">{operands}</tac>\n'


cli = argparse.ArgumentParser()
cli.add_argument("source")
cli.add_argument("output", nargs="?", default="out.xml")
paths = cli.parse_args()
source = sys.stdin.buffer.read() if paths.source == "-" else Path(paths.source).read_bytes()
lines = [line for line in source.decode().splitlines() if line.partition("#")[0].strip()]
body = "".join(instruction(line, order) for order, line in enumerate(lines, 1))
xml = f'<?xml version="1.0" encoding="UTF-8"?>\n<program>\n{body}</program>\n'.encode()
if paths.output == "-":
    sys.stdout.buffer.write(xml)
else:
    Path(paths.output).write_bytes(xml)
