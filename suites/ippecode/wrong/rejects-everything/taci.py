"""A guess: every program has incompatible operands."""

raise SystemExit(27)
