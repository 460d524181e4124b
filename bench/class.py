#!/usr/bin/env python3
"""Generates a class for the Core suite, and times a first run and a regrade with each binary.

Needs python3 and a JDK on the PATH. It fails if any two runs give a student different points.
docs/performance.md has the method.
"""

import argparse
import itertools
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SAMPLES = Path(__file__).resolve().parent.parent / "submissions"
PYTHON, JAVA = "xcore02", "xcore01"
JAVA_SHARE, BROKEN_SHARE = 0.06, 0.06
MOST_BUGS = 3
REGRADES = 3


@dataclass(frozen=True)
class Edit:
    """Replaces a text that stands once in a sample's file."""

    file: str
    old: str
    new: str


def endless(file: str, statement: str, indent: int) -> Edit:
    """Puts a loop before a statement. It outlasts the suite's limit, but ends by itself."""
    return Edit(file, statement, f"while __import__('time').process_time() < 20: pass\n{' ' * indent}{statement}")


# Besides these, each sample's own mistakes are bugs that a student may have.
BUGS = {
    PYTHON: [
        Edit("syntax.py", "> 255", "> 256"),
        Edit("syntax.py", '"0|[1-9][0-9]*"', '"[0-9]+"'),
        Edit("syntax.py", "[a-zA-Z][a-zA-Z0-9]*", "[a-zA-Z]+"),
        Edit("syntax.py", 'raise CoreError("text after end")', "pass"),
        Edit("syntax.py", " or re.fullmatch(KEYWORDS, self.peek())", ""),
        Edit("syntax.py", 'while self.code.accept(",")', 'if self.code.accept(",")'),
        Edit("syntax.py", 'in ("int", "ref")', 'in ("int",)'),
        Edit("executor.py", '"or": operator.or_', '"or": operator.and_'),
        Edit("executor.py", "print(self.evaluate(children[0]))", "print(abs(self.evaluate(children[0])))"),
        Edit("executor.py", "self.heap.append(0)", "self.heap.append(None)"),
        Edit("executor.py", 'raise CoreError(f"{name.text} is a null reference")', "return len(self.heap)"),
        Edit("Main.py", 'f"ERROR: {error}"', 'f"Error: {error}"'),
        Edit("Main.py", "except CoreError", "except SyntaxError"),
    ],
    JAVA: [
        Edit("Main.java", '"ERROR: "', '"Error: "'),
        Edit("Parser.java", "getAsBoolean() || rest", "getAsBoolean() && rest"),
        Edit("Parser.java", "println(value.getAsInt())", "println(Math.abs(value.getAsInt()))"),
        Edit("Parser.java", 'code.require(code.peek().isEmpty(), "the end of the file");', ""),
    ],
}
LOOPS = [
    endless("executor.py", 'raise CoreError(f"{name.text} is a null reference")', 12),
    endless("executor.py", 'raise CoreError("the data file has no more values")', 16),
    endless("syntax.py", "raise CoreError(f\"expected a constant, found '{self.peek()}'\")", 12),
]


@dataclass
class HandIn:
    """One student's files, by name."""

    files: dict[str, str]

    def edited(self, *edits: Edit) -> "HandIn":
        files = dict(self.files)
        for edit in edits:
            if files[edit.file].count(edit.old) != 1:
                sys.exit(f"{edit.file} of the samples no longer holds {edit.old!r} just once; fix this script")
            files[edit.file] = files[edit.file].replace(edit.old, edit.new)
        return HandIn(files)

    def renamed(self, old: str, new: str) -> "HandIn":
        return HandIn({new if name == old else name: text for name, text in self.files.items()})

    def pack(self, folder: Path, login: str, chance: random.Random) -> None:
        """Hands it in under `folder`: mostly as a ZIP, and often within a folder of its own."""
        form = chance.choices(["zip", "gztar", "folder"], [80, 8, 12])[0]
        content = folder / login / chance.choice(["", "project3", login])
        content.mkdir(parents=True)
        for name, text in self.files.items():
            (content / name).write_text(text.replace(PYTHON, login).replace(JAVA, login))
        if form != "folder":
            shutil.make_archive(str(folder / login), form, folder / login)
            shutil.rmtree(folder / login)


def mends(sample: str) -> list[Edit]:
    listed = json.loads((SAMPLES / f"{sample}.mends.json").read_text())
    return [Edit(mend["file"], mend["wrong"], mend["right"]) for mend in listed]


def flawless(sample: str) -> HandIn:
    files = {path.name: path.read_text() for path in sorted((SAMPLES / sample).iterdir()) if path.is_file()}
    return HandIn(files).edited(*mends(sample))


def with_bugs(sample: str, chance: random.Random) -> Iterator[HandIn]:
    """Versions of a sample. No set of bugs comes again until all have come."""
    bugs = BUGS[sample] + [Edit(mend.file, mend.new, mend.old) for mend in mends(sample)]
    sets = [chosen for count in range(MOST_BUGS + 1) for chosen in itertools.combinations(bugs, count)]
    chance.shuffle(sets)
    right = flawless(sample)
    return (right.edited(*chosen) for chosen in itertools.cycle(sets))


def generate(folder: Path, students: int) -> None:
    """Writes the same class for the same number of students."""
    chance = random.Random(students)
    python, java = with_bugs(PYTHON, chance), with_bugs(JAVA, chance)
    broken = [
        next(python).renamed("Main.py", "interpreter.py"),
        next(java).edited(Edit("Main.java", "program.run();", "program.run()")),
        next(python).edited(Edit("Main.py", "def main() -> None:", "def main() -> None")),
        next(python).renamed("syntax.py", "syntax.py.txt"),
        HandIn({"README.txt": flawless(PYTHON).files["README.txt"]}),
    ]
    hand_ins = [flawless(PYTHON).edited(loop) for loop in LOOPS]
    hand_ins += itertools.islice(java, max(1, round(students * JAVA_SHARE)))
    hand_ins += itertools.islice(itertools.cycle(broken), max(1, round(students * BROKEN_SHARE)))
    hand_ins += itertools.islice(python, max(0, students - len(hand_ins)))
    del hand_ins[students:]
    chance.shuffle(hand_ins)
    for number, hand_in in enumerate(hand_ins, 1):
        hand_in.pack(folder, f"sample{number:03}", chance)


@dataclass(frozen=True)
class Points:
    """What a student's line of class.json gives them."""

    tests: float
    total: float | None


@dataclass
class Binary:
    """A build of grade, with a folder for its cache and its reports."""

    path: Path
    folder: Path

    def grade(self, arguments: list[str]) -> float:
        """Grades the class, and gives the seconds that it took."""
        words = [str(self.path), "class", *arguments, "--out", str(self.folder / "reports")]
        env = {**os.environ, "GRADE_CACHE_DIR": str(self.folder / "cache")}
        started = time.perf_counter()
        ran = subprocess.run(words, env=env, capture_output=True)
        # 1 only says that some student failed a test.
        if ran.returncode not in (0, 1):
            sys.exit(f"{self.path} exited with {ran.returncode}:\n{(ran.stdout + ran.stderr).decode()}")
        return time.perf_counter() - started

    def points(self) -> dict[str, Points]:
        """Of the last run, by login."""
        students = json.loads((self.folder / "reports/class.json").read_text())["students"]
        standings = {student["identity"]["login"]: student["standing"] for student in students}
        return {login: Points(standing["tests"], standing.get("total")) for login, standing in standings.items()}


def require_agreement(expected: dict[str, Points], actual: dict[str, Points], whose: str) -> None:
    differing = sorted(login for login in expected | actual if expected.get(login) != actual.get(login))
    lines = [f"{login}: {actual.get(login)}, not {expected.get(login)}" for login in differing]
    if lines:
        sys.exit("\n".join([f"{whose} disagrees with the very first run:", *lines]))


def measure(options: argparse.Namespace, folder: Path) -> None:
    generate(folder / "class", options.students)
    arguments = [str(folder / "class"), "--suite", options.suite]
    expected: dict[str, Points] = {}
    print("| binary | first run | regrade |\n|---|--:|--:|")
    for number, path in enumerate(options.grade, 1):
        binary = Binary(path, folder / f"binary-{number}")
        first = binary.grade(arguments)
        expected = expected or binary.points()
        require_agreement(expected, binary.points(), str(path))
        regrade = statistics.median(binary.grade(arguments) for _ in range(REGRADES))
        require_agreement(expected, binary.points(), f"the regrade of {path}")
        print(f"| {path} | {first:.1f} s | {regrade:.2f} s |", flush=True)
    print(f"\nAll runs agree on the points of {len(expected)} students.")


def program(name: str) -> Path:
    found = shutil.which(name)
    if not found:
        raise argparse.ArgumentTypeError(f"{name} is no program that can be run")
    return Path(found).absolute()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grade", action="append", required=True, type=program, help="a binary; may be repeated")
    parser.add_argument("--suite", default="core", help="a folder with the Core suite; by default each binary's own")
    parser.add_argument("--students", type=int, default=100, help="the size of the class")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for the class, caches and reports")
    options = parser.parse_args()
    if options.students < 1:
        parser.error("--students must be at least 1")
    if len(options.grade) > 1 and options.suite == "core":
        parser.error("releases differ in their built-in suites; name a folder with --suite")
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists; give --keep a new folder")
    with tempfile.TemporaryDirectory() as scratch:
        measure(options, (options.keep or Path(scratch)).absolute())


if __name__ == "__main__":
    main()
