"""Adds or divides two integers. The word `input` stands for a number from standard input."""

import sys
from pathlib import Path

first, operator, second = Path(sys.argv[1]).read_text().split()
left, right = (int(input() if word == "input" else word) for word in (first, second))
if operator == "+":
    print(left + right)
elif right == 0:
    print("division by zero", file=sys.stderr)
    sys.exit(3)
else:
    print(abs(left) // abs(right) * (1 if left * right > 0 else -1))
