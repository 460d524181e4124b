#!/usr/bin/env python3
"""Checks that ordinary programs in many toolchains get the same verdicts from `grade` as when run plainly.

Each is graded at full level and without namespaces; under root, as an ordinary user too. A test agrees, or is `error`
(whose reason is printed, and must name a cure), or disagrees. An `error` for a program that also fails plainly is
counted apart, as needless. The exit status is 1 if a test disagrees, or a program does not work plainly.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from catalogue import Toolchain, read_toolchains
from trial import LEVELS, CannotRun, Finding, Outcome, Trial, User

DEFAULT_GRADE = Path(__file__).resolve().parents[2] / "target/release/grade"
MARKS = {Outcome.ERROR: "err", Outcome.NEEDLESS_ERROR: "needless", Outcome.DISAGREES: "DISAGREE"}


class Report:
    """Counts the findings, and keeps what there is to say below the table."""

    def __init__(self) -> None:
        self.counts: Counter[Outcome] = Counter()
        self.details: list[str] = []
        self.broken: list[str] = []

    def add(self, where: str, findings: Sequence[Finding]) -> str:
        """Takes the findings of one cell of the table, and gives its text."""
        counts = Counter(finding.outcome for finding in findings)
        self.counts += counts
        alike = defaultdict(list)
        for finding in findings:
            if finding.outcome is not Outcome.AGREES:
                alike[finding.outcome, finding.explanation].append(finding.test)
        for (outcome, explanation), tests in alike.items():
            self.details.append(f"{where}: {outcome.value}: {', '.join(tests)}\n    {explanation}")
        others = [f"{counts[outcome]} {mark}" for outcome, mark in MARKS.items() if counts[outcome]]
        return ", ".join([f"{counts[Outcome.AGREES]}/{len(findings)}", *others])

    def print_details(self) -> None:
        print("", *self.details, sep="\n")
        if self.counts:
            print("; ".join(f"{outcome.value}: {self.counts[outcome]}" for outcome in Outcome))
        if self.broken:
            print(f"These do not work plainly (try --install): {', '.join(self.broken)}")


def print_row(name: str, cells: Sequence[str]) -> None:
    print("  ".join([name.ljust(12), *(cell.ljust(24) for cell in cells)]).rstrip(), flush=True)


def install(toolchains: Sequence[Toolchain]) -> None:
    """Installs the toolchains' Debian packages."""
    packages = sorted({package for toolchain in toolchains for package in toolchain.packages})
    apt = ["sudo"] if os.getuid() else []
    apt += ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=600"]
    for arguments in (["update"], ["install", "-y", "--no-install-recommends", "--no-upgrade", *packages]):
        subprocess.run(apt + arguments, stdout=subprocess.DEVNULL, check=True)


def try_toolchain(trial: Trial, grade: Path | None, report: Report) -> list[str]:
    """One user's cells in a toolchain's row. Without a `grade`, there is only the plain run."""
    where = f"{trial.toolchain.name} as {trial.user.name}"
    try:
        trial.run_plainly()
    except CannotRun as problem:
        # A toolchain in root's home is rightly out of another user's reach.
        is_broken = trial.user.uid == os.getuid()
        if is_broken:
            report.broken.append(trial.toolchain.name)
        report.details.append(f"{where}: does not work plainly\n    {problem}")
        return ["BROKEN" if is_broken else "skipped"] * (len(LEVELS) if grade else 1)
    if grade is None:
        return ["works"]
    cells = []
    for level in LEVELS:
        cell = report.add(f"{where}, {level}", trial.run_graded(grade, level))
        reached = trial.levels_reached.get(level, level)
        cells.append(cell if reached == level else f"{cell} (only {reached})")
    return cells


def check(toolchains: Sequence[Toolchain], grade: Path | None, ordinary_user: str, folder: Path) -> Report:
    """Prints the table, a row at a time."""
    folder.chmod(0o755)
    if grade:
        # The build folder may be closed to the ordinary user.
        grade = Path(shutil.copy(grade, folder / "grade"))
        grade.chmod(0o755)
    users = [User.current()]
    if os.getuid() == 0:
        users.append(User.borrowed(ordinary_user, folder / "home"))

    report = Report()
    print_row("toolchain", [f"{user.name}, {level}" for user in users for level in (LEVELS if grade else ["plain"])])
    for toolchain in toolchains:
        cells = []
        for user in users:
            trial = Trial(toolchain, user, folder / f"{toolchain.name}-{user.name}")
            cells += try_toolchain(trial, grade, report)
        print_row(toolchain.name, cells)
    return report


def parse_arguments(names: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Toolchains: {', '.join(names)}.")
    parser.add_argument("names", nargs="*", metavar="NAME", help="the toolchains to try; default: all")
    parser.add_argument("--skip", nargs="+", action="extend", default=[], metavar="NAME", help="leave these out")
    parser.add_argument("--grade", type=Path, default=DEFAULT_GRADE, metavar="PATH", help="default: the release build")
    parser.add_argument("--install", action="store_true", help="first install Debian's packages")
    parser.add_argument("--plain-only", action="store_true", help="only see that the programs work without grade")
    parser.add_argument("--strict", action="store_true", help="fail on any `error` too")
    parser.add_argument("--user", default="daemon", help="the ordinary user, under root; default: %(default)s")
    arguments = parser.parse_args()
    if unknown := sorted({*arguments.names, *arguments.skip} - set(names)):
        parser.error(f"no such toolchain: {', '.join(unknown)}")
    if not arguments.plain_only and not arguments.grade.is_file():
        parser.error(f"{arguments.grade} is missing; run `cargo build --release`, or give --grade")
    return arguments


def main() -> int:
    known = read_toolchains()
    arguments = parse_arguments(list(known))
    available = [
        name for name, toolchain in known.items() if not toolchain.only_with or shutil.which(toolchain.only_with)
    ]
    toolchains = [known[name] for name in dict.fromkeys(arguments.names or available) if name not in arguments.skip]
    if arguments.install:
        install(toolchains)
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="toolchains-") as folder:
        report = check(toolchains, None if arguments.plain_only else arguments.grade, arguments.user, Path(folder))
    report.print_details()
    fatal = MARKS if arguments.strict else [Outcome.DISAGREES]
    return 1 if report.broken or any(report.counts[outcome] for outcome in fatal) else 0


if __name__ == "__main__":
    sys.exit(main())
