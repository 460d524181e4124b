"""A right interpreter, by translation to Python, in which suite.toml plants its slips."""

from __future__ import annotations

import re
import sys
from pathlib import Path

tokens = re.findall(r"\w+|==|<=|\S", Path(sys.argv[1]).read_text())
scopes: list[dict[str, str]] = [{}]
lines: list[str] = []


def until(*stops: str) -> list[str]:
    length = next(index for index, token in enumerate(tokens) if token in stops)
    taken = tokens[:length]
    del tokens[: length + 1]
    return taken


def variable(name: str) -> str:
    return next(scope[name] for scope in reversed(scopes) if name in scope)


def expression(words: list[str]) -> str:
    """Each minus opens a parenthesis, so that a chain groups to the right."""
    text, unclosed = "", [0]
    for word in words:
        if word in (")", "==", "<", "<=", "or"):
            text += ")" * unclosed.pop()
        if word in ("(", "==", "<", "<=", "or"):
            unclosed.append(0)
        if word == "-":
            unclosed[-1] += 1
        is_name = word[0].isalpha() and word != "or"
        text += f" {variable(word)}[0]" if is_name else " " + {"-": "- (", "!": "not"}.get(word, word)
    return text + ")" * unclosed.pop()


def assignment(target: str, words: list[str]) -> str:
    if words[0] == "new":
        return f"{target} = [0]"
    if words[0] == "share":
        return f"{target} = {variable(words[1])}"
    return f"{target}[0] = " + ("next(data)" if words[0] == "input" else expression(words))


indent = ""
while tokens:
    first = tokens.pop(0)
    if first in ("begin", "if", "while", "else"):
        condition = [] if first == "begin" else [word for word in until("{") if word != "then"]
        lines.append(indent + ("if True" if first == "begin" else first + expression(condition)) + ":")
        scopes.append({})
    elif first in ("}", "end"):
        scopes.pop()
    elif first in ("int", "ref"):
        for name in until(";")[::2]:
            scopes[-1][name] = f"v{len(lines)}"
            lines.append(f"{indent}{variable(name)} = {[0] if first == 'int' else None}")
    elif first == "output":
        lines.append(f"{indent}print({expression(until(';'))})")
    elif first != "program":
        lines.append(indent + assignment(variable(first), until(";")[1:]))
    indent = " " * (len(scopes) - 1)

try:
    exec("\n".join(lines), {"data": map(int, Path(sys.argv[2]).read_text().split())})
except StopIteration:
    print("ERROR: the data file has no more values")
except TypeError:
    print("ERROR: a null ref")
