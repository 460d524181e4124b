"""A guess: every program reads an undefined variable."""

raise SystemExit(11)
