"""A guess: every program has a bad kind of operand."""

raise SystemExit(14)
