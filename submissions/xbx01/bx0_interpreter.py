#!/usr/bin/env python3
# BX0 interpreter. Author: xbx01 (a sample login)

from __future__ import annotations

import operator
import re
import sys
from collections import deque
from collections.abc import Callable
from pathlib import Path

BINARY: dict[str, tuple[int, Callable[[int, int], int]]] = {
    "|": (10, operator.or_),
    "^": (20, operator.xor),
    "&": (30, operator.and_),
    "<<": (40, lambda x, y: x << y % 64),
    ">>": (40, lambda x, y: x >> y % 64),
    "+": (50, operator.add),
    "-": (50, operator.sub),
    "*": (60, operator.mul),
    "/": (60, lambda x, y: int(x / y)),
    "%": (60, operator.mod),
}
NAME = re.compile(r"(?!print$)[A-Za-z_][A-Za-z0-9_]*")


def wrap(value: int) -> int:
    return (value + 2**63) % 2**64 - 2**63


class Interpreter:
    """Evaluates while it parses, which straight-line code allows."""

    def __init__(self, source: str) -> None:
        self.tokens = deque(re.findall(r"[A-Za-z_][A-Za-z0-9_]*|[0-9]+|<<|>>|\S", re.sub("//.*", "", source)))
        self.variables: dict[str, int] = {}

    def take(self, expected: str = "") -> str:
        token = self.tokens.popleft() if self.tokens else ""
        if not token or expected not in ("", token):
            sys.exit(f"error: expected {expected or 'more text'}, found '{token}'")
        return token

    def run(self) -> None:
        while self.tokens:
            first = self.take()
            if first == "print":
                self.take("(")
                value = self.expression()
                self.take(")")
                print(">>>", value)
            elif NAME.fullmatch(first):
                self.take("=")
                self.variables[first] = self.expression()
            else:
                sys.exit(f"error: a statement cannot start with '{first}'")
            self.take(";")

    def expression(self, looser: int = 0) -> int:
        value = self.operand()
        while self.tokens and self.tokens[0] in BINARY and BINARY[self.tokens[0]][0] > looser:
            precedence, apply = BINARY[self.take()]
            value = wrap(apply(value, self.expression(precedence)))
        return value

    def operand(self) -> int:
        token = self.take()
        if token == "-":
            return -self.operand()
        if token == "~":
            return ~self.operand()
        if token == "(":
            value = self.expression()
            self.take(")")
            return value
        if token.isdigit() and int(token) < 2**63:
            return int(token)
        if not NAME.fullmatch(token):
            sys.exit(f"error: '{token}' is not an operand")
        if token not in self.variables:
            sys.exit(f"error: variable {token} is not initialized")
        return self.variables[token]


if __name__ == "__main__":
    print(f"running {sys.argv[1]}")
    Interpreter(Path(sys.argv[1]).read_text()).run()
