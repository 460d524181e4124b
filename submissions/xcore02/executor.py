"""Walks the parse tree."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass

from syntax import CoreError, Node, Scanner

OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    "or": operator.or_,
}
NULL = -1


@dataclass
class Variable:
    is_ref: bool
    value: int  # a ref holds an index into the heap, or NULL


class Executor:
    def __init__(self, data: Scanner) -> None:
        self.data = data
        self.scopes: list[dict[str, Variable]] = [{}]  # the static region, then the stack
        self.heap: list[int] = []

    def program(self, declarations: list[Node], body: Node) -> None:
        for node in [*declarations, body]:
            self.execute(node)

    def execute(self, node: Node) -> None:
        kind, children = node.kind, node.children
        if kind == "block":
            self.scopes.append({})
            for statement in children:
                self.execute(statement)
            self.scopes.pop()
        elif kind in ("int", "ref"):
            for name in children:
                self.scopes[-1][name.text] = Variable(kind == "ref", NULL if kind == "ref" else 0)
        elif kind == "if":
            self.execute(children[1] if self.evaluate(children[0]) else children[2])
        elif kind == "while":
            while self.evaluate(children[0]):
                self.execute(children[1])
        elif kind == "output":
            print(self.evaluate(children[0]))
        elif kind == "new":
            self.find(children[0]).value = len(self.heap)
            self.heap.append(0)
        elif kind == "share":
            self.find(children[0]).value = self.find(children[1]).value
        elif self.find(children[0]).is_ref:
            self.heap[self.cell(children[0])] = self.evaluate(children[1])
        else:
            self.find(children[0]).value = self.evaluate(children[1])

    def evaluate(self, node: Node) -> int:
        if node.kind == "const":
            return int(node.text)
        if node.kind == "id":
            return self.heap[self.cell(node)] if self.find(node).is_ref else self.find(node).value
        if node.kind == "input":
            if not self.data.peek():
                sys.exit("ERROR: the data file has no more values")
            return int(self.data.constant())
        if node.kind == "!":
            return not self.evaluate(node.children[0])
        return OPERATORS[node.kind](self.evaluate(node.children[0]), self.evaluate(node.children[1]))

    def find(self, name: Node) -> Variable:
        for scope in [self.scopes[-1], *self.scopes]:
            if name.text in scope:
                return scope[name.text]
        raise CoreError(f"{name.text} is not declared")

    def cell(self, name: Node) -> int:
        if self.find(name).value == NULL:
            raise CoreError(f"{name.text} is a null reference")
        return self.find(name).value
