# IPPeCode parser and interpreter: what both scripts share.
# Author: xlogin99 (a sample login)

from __future__ import annotations

from typing import NamedTuple

VARIABLE = frozenset({"variable"})
LABEL = frozenset({"label"})
VALUE = frozenset({"variable", "integer", "string"})

_NULLARY: dict[str, frozenset[str]] = {}
_UNARY = {"dst": VARIABLE, "src1": VALUE}
_BINARY = {"dst": VARIABLE, "src1": VALUE, "src2": VALUE}
_BRANCH = {"dst": LABEL, "src1": VALUE, "src2": VALUE}

# For each opcode: the XML element of each operand, in order, and the types that it may have.
SIGNATURES: dict[str, dict[str, frozenset[str]]] = {
    "MOV": _UNARY,
    "ADD": _BINARY,
    "SUB": _BINARY,
    "MUL": _BINARY,
    "DIV": _BINARY,
    "READINT": {"dst": VARIABLE},
    "READSTR": {"dst": VARIABLE},
    "PRINT": {"src1": VALUE},
    "PRINTLN": {"src1": VALUE},
    "LABEL": {"dst": LABEL},
    "JUMP": {"dst": LABEL},
    "JUMPIFEQ": _BRANCH,
    "JUMPIFLT": _BRANCH,
    "CALL": {"dst": LABEL},
    "RETURN": _NULLARY,
    "PUSH": {"src1": VALUE},
    "POP": {"dst": VARIABLE},
    "CONCAT": _BINARY,
    "GETAT": _BINARY,
    "LEN": _UNARY,
    "STRINT": _UNARY,
    "INTSTR": _UNARY,
}


class Operand(NamedTuple):
    type: str
    text: str


class Instruction(NamedTuple):
    opcode: str
    operands: list[Operand]


class ScriptError(Exception):
    """Ends the script with a message and one of the return codes of the assignment."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code
