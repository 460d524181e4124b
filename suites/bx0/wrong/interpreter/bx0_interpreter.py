"""A right interpreter, in which suite.toml plants its slips."""

from __future__ import annotations

import re
import sys
from operator import add, and_, floordiv, lshift, mod, mul, or_, rshift, sub, xor
from pathlib import Path
from typing import Callable

# From the loosest to the tightest.
LEVELS: list[dict[str, Callable[[int, int], int]]] = [
    {"|": or_},
    {"^": xor},
    {"&": and_},
    {"<<": lshift, ">>": rshift},
    {"+": add, "-": sub},
    {"*": mul, "/": floordiv, "%": mod},
]
tokens = re.findall(r"\w+|<<|>>|\S", Path(sys.argv[1]).read_text())
variables: dict[str, int] = {}


def wrapped(value: int) -> int:
    return (value + 2**63) % 2**64 - 2**63


def operand() -> int:
    token = tokens.pop(0)
    if token in ("-", "~"):
        return wrapped(-operand()) if token == "-" else ~operand()
    if token == "(":
        value = expression(0)
        tokens.pop(0)
        return value
    if token.isdigit():
        return int(token)
    return variables[token] if token in variables else sys.exit(f"error: {token} is not set")


def expression(level: int) -> int:
    if level == len(LEVELS):
        return operand()
    value = expression(level + 1)
    while tokens[0] in LEVELS[level]:
        operation = LEVELS[level][tokens.pop(0)]
        value = wrapped(operation(value, expression(level + 1)))
    return value


while tokens:
    first = tokens.pop(0)
    if first == "print":
        print("=>", operand())
    else:
        tokens.pop(0)
        variables[first] = expression(0)
    tokens.pop(0)
