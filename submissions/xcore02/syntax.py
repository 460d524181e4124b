"""The scanner and the parser."""

from __future__ import annotations

import re
from collections import deque
from pathlib import Path

KEYWORDS = "program|begin|end|new|define|extends|class|int|if|then|else|while|or|input|output|ref|share"


class CoreError(Exception):
    """An error in the Core program."""


class Node:
    """A node of the parse tree. Identifiers and constants are leaves with a text."""

    def __init__(self, kind: str, *children: Node, text: str = "") -> None:
        self.kind, self.children, self.text = kind, children, text


class Scanner:
    def __init__(self, path: str) -> None:
        self.tokens: deque[str] = deque(re.findall(r"[a-zA-Z][a-zA-Z0-9]*|[0-9]+|==|<=|\S", Path(path).read_text()))

    def peek(self) -> str:
        return self.tokens[0] if self.tokens else ""

    def accept(self, *choices: str) -> str:
        return self.tokens.popleft() if self.peek() in choices else ""

    def expect(self, *choices: str) -> str:
        if self.peek() not in choices:
            raise CoreError(f"expected {' or '.join(choices)}, found '{self.peek()}'")
        return self.tokens.popleft()

    def identifier(self) -> Node:
        if not self.peek()[:1].isalpha() or re.fullmatch(KEYWORDS, self.peek()):
            raise CoreError(f"expected an identifier, found '{self.peek()}'")
        return Node("id", text=self.tokens.popleft())

    def constant(self) -> str:
        if not re.fullmatch("0|[1-9][0-9]*", self.peek()) or int(self.peek()) > 255:
            raise CoreError(f"expected a constant, found '{self.peek()}'")
        return self.tokens.popleft()


class Parser:
    def __init__(self, scanner: Scanner) -> None:
        self.code = scanner

    def program(self) -> tuple[list[Node], Node]:
        self.code.expect("program")
        declarations = []
        while self.code.peek() in ("int", "ref"):
            declarations.append(self.statement())
        body = self.block("begin", "end")
        if self.code.peek():
            raise CoreError("text after end")
        return declarations, body

    def block(self, opener: str = "{", closer: str = "}") -> Node:
        self.code.expect(opener)
        statements = [self.statement()]
        while not self.code.accept(closer):
            statements.append(self.statement())
        return Node("block", *statements)

    def statement(self) -> Node:
        if self.code.accept("while"):
            return Node("while", self.condition(), self.block())
        if self.code.accept("if"):
            condition = self.condition()
            self.code.expect("then")
            return Node("if", condition, self.block(), self.block() if self.code.accept("else") else Node("block"))
        keyword = self.code.accept("int", "ref", "output")
        if keyword == "output":
            node = Node("output", self.parenthesised())
        elif keyword:
            names = [self.code.identifier()]
            while self.code.accept(","):
                names.append(self.code.identifier())
            node = Node(keyword, *names)
        else:
            node = self.assignment(self.code.identifier())
        self.code.expect(";")
        return node

    def assignment(self, target: Node) -> Node:
        self.code.expect("=")
        if self.code.accept("new"):
            self.code.expect("class")
            return Node("new", target)
        if self.code.accept("share"):
            return Node("share", target, self.code.identifier())
        if self.code.accept("input"):
            self.code.expect("(")
            self.code.expect(")")
            return Node("=", target, Node("input"))
        return Node("=", target, self.expression())

    def condition(self) -> Node:
        if self.code.accept("!"):
            self.code.expect("(")
            inner = self.condition()
            self.code.expect(")")
            return Node("!", inner)
        left = self.expression()
        comparison = Node(self.code.expect("==", "<", "<="), left, self.expression())
        return Node("or", comparison, self.condition()) if self.code.accept("or") else comparison

    def expression(self) -> Node:
        left = self.term()
        sign = self.code.accept("+", "-")
        return Node(sign, left, self.expression()) if sign else left

    def term(self) -> Node:
        left = self.factor()
        return Node("*", left, self.term()) if self.code.accept("*") else left

    def factor(self) -> Node:
        if self.code.peek() == "(":
            return self.parenthesised()
        if self.code.peek().isdigit():
            return Node("const", text=self.code.constant())
        return self.code.identifier()

    def parenthesised(self) -> Node:
        self.code.expect("(")
        inner = self.expression()
        self.code.expect(")")
        return inner
