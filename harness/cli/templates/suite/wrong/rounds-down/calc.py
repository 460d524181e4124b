"""The solution with one bug: its division rounds down."""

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
    print(left // right)
