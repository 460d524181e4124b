"""Times a submission under grade, lit and xargs, on the same tests with the same command."""

import json
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

from racing import JOBS, Contender, grading, race, xargs

ENDINGS = (".src", ".in", ".out", ".rc")
# The peers have no limits, so a test that passes one is left out.
LIMIT_VERDICTS = ("timeout", "memory-limit", "output-limit")

# A test format in lit's own process is the quickest way to use lit: no shell, no diff.
LIT_FORMAT = """
import pathlib, subprocess, lit.formats, lit.Test
class Quadruple(lit.formats.FileBasedTest):
    def execute(self, test, lit_config):
        src = pathlib.Path(test.getSourcePath())
        given = pathlib.Path({inputs!r}, src.stem)
        words = [w.replace("{{src}}", f"{{given}}.src").replace("{{in}}", f"{{given}}.in") for w in {words!r}]
        with open(f"{{given}}.{stdin}" if {stdin!r} != "none" else "/dev/null") as stdin:
            ran = subprocess.run(words, cwd={folder!r}, stdin=stdin, capture_output=True)
        code = int(src.with_suffix(".rc").read_text().strip() or 0)
        passed = ran.returncode == code and (code or ran.stdout == src.with_suffix(".out").read_bytes())
        return lit.Test.Result(lit.Test.PASS if passed else lit.Test.FAIL)
"""
LIT_CONFIG = """
import quadruple
config.name, config.suffixes, config.test_format = "bench", [".src"], quadruple.Quadruple()
"""


@dataclass(frozen=True)
class Case:
    """A `[[case]]` of a file of cases; docs/performance.md lists the keys."""

    name: str
    submission: Path
    tests: Path
    command: str
    build: str = ""
    stdin: str = "none"
    ext: tuple[str, ...] = ENDINGS
    skip: str = ""

    @property
    def runtime(self) -> str:
        return Path(shlex.split(self.command)[0]).name

    @property
    def expanded_build(self) -> str:
        """As a shell would take it; grade uses none."""
        matches = [sorted(self.submission.glob(word)) if "*" in word else [word] for word in shlex.split(self.build)]
        return shlex.join(str(word).removeprefix(f"{self.submission}/") for words in matches for word in words)


@dataclass(frozen=True)
class Speeds:
    """How many times as fast as each peer grade was on a case."""

    case: Case
    against_lit: float
    against_xargs: float


def read_cases(file: Path) -> list[Case]:
    try:
        cases = [Case(**table) for table in tomllib.loads(file.read_text())["case"]]
    except (OSError, KeyError, TypeError, tomllib.TOMLDecodeError) as error:
        sys.exit(f"{file}: {error}; docs/performance.md has the format of a file of cases")
    folder = file.resolve().parent
    return [replace(case, submission=folder / case.submission, tests=folder / case.tests) for case in cases]


class Heat:
    """One case, laid out in a folder. The peers get their own copies, as a program may write beside its input."""

    def __init__(self, case: Case, folder: Path, grade: Path) -> None:
        self.case, self.folder, self.grade = case, folder, grade
        self.tests, self.inputs, self.peers_copy = folder / "tests", folder / "inputs", folder / "peers"
        for copy in (folder / "submission", self.peers_copy):
            shutil.copytree(case.submission, copy, ignore=shutil.ignore_patterns(".git"))
        self.copy_tests()

    def copy_tests(self) -> None:
        case = self.case
        sources = sorted(case.tests.rglob(f"[!.]*{case.ext[0]}"))
        wanted = [source for source in sources if not (case.skip and re.search(case.skip, str(source)))]
        self.tests.mkdir()
        for number, source in enumerate(wanted):
            for theirs, ours in zip(case.ext, ENDINGS, strict=True):
                file = source.with_suffix(theirs)
                (self.tests / f"{number}{ours}").write_bytes(file.read_bytes() if file.exists() else b"")

    def grading(self, *flags: str) -> Contender:
        build = ["--build", self.case.expanded_build] if self.case.build else []
        return grading(self.grade, self.folder, self.case.command, "--stdin", self.case.stdin, *build, *flags)

    def verdicts(self, *flags: str) -> dict[str, str]:
        self.grading(*flags).run()
        tests = json.loads((self.folder / "reports/submission/results.json").read_text())["tests"]
        return {test["id"]: test["verdict"] for test in tests}

    def after_build(self, peer: Contender) -> Contender:
        if not self.case.build:
            return peer
        script = f'(cd {shlex.quote(str(self.peers_copy))} && {self.case.build}) && exec "$@"'
        return replace(peer, words=["sh", "-c", script, "sh", *peer.words])

    def peers(self) -> tuple[Contender, Contender]:
        """lit and xargs."""
        words, stdin = shlex.split(self.case.command), self.case.stdin
        shutil.copytree(self.tests, self.inputs)
        if self.case.runtime.startswith("python"):
            subprocess.run([words[0], "-m", "compileall", "-qq", self.peers_copy], check=False)
        places = {"inputs": str(self.inputs), "folder": str(self.peers_copy)}
        (self.folder / "quadruple.py").write_text(LIT_FORMAT.format(words=words, stdin=stdin, **places))
        (self.tests / "lit.cfg").write_text(LIT_CONFIG)
        lit = Contender(["lit", "-s", "-j", JOBS, "tests"], self.folder, env={"PYTHONPATH": str(self.folder)})
        # xargs cannot redirect by itself.
        if stdin != "none":
            words = ["sh", "-c", 'exec "$@" <"$0"', f"{{{stdin}}}", *words]
        return self.after_build(lit), self.after_build(xargs(self.inputs, self.peers_copy, words))

    def run(self, rounds: int) -> Speeds:
        """Fails unless fast starts, cold starts and lit agree."""
        name = self.case.name
        plain = self.verdicts("--no-cache", "--cold")
        if differing := sorted(dict(plain.items() ^ self.verdicts().items())):
            sys.exit(f"{name}: fast and cold starts disagree on {', '.join(differing)}")
        endless = [test for test, verdict in plain.items() if verdict in LIMIT_VERDICTS]
        for test in endless:
            for ending in ENDINGS:
                (self.tests / f"{test}{ending}").unlink()
        lit, bare = self.peers()
        passed = list(plain.values()).count("pass")
        counted = re.search(r"Passed *: *(\d+)", lit.run().output)
        if passed != (int(counted[1]) if counted else 0):
            sys.exit(f"{name}: lit and grade disagree on how many tests pass; grade says {passed}")
        print(f"{name}: {len(plain) - len(endless)} tests, of which {passed} pass; {len(endless)} exceed a limit")
        contenders = {
            "lit": lit,
            "xargs": bare,
            "grade": self.grading("--no-cache"),
            "grade, unchanged": self.grading(),
        }
        seconds = race(contenders, rounds) | race({"grade --cold": self.grading("--no-cache", "--cold")}, 1)
        speeds = Speeds(self.case, seconds["lit"] / seconds["grade"], seconds["xargs"] / seconds["grade"])
        print(f"  grade is {speeds.against_lit:.1f} times as fast as lit, and {speeds.against_xargs:.1f} as xargs")
        print(f"  --cold takes {seconds['grade --cold'] / seconds['xargs']:.2f} times the time of xargs", flush=True)
        return speeds


def print_medians(all_speeds: list[Speeds]) -> None:
    for runtime in dict.fromkeys(speeds.case.runtime for speeds in all_speeds):
        group = [speeds for speeds in all_speeds if speeds.case.runtime == runtime]
        against_lit = statistics.median(speeds.against_lit for speeds in group)
        against_xargs = statistics.median(speeds.against_xargs for speeds in group)
        worst = min(group, key=lambda speeds: speeds.against_xargs)
        print(
            f"{runtime}, median of {len(group)}: {against_lit:.1f} times lit, {against_xargs:.1f} times xargs;"
            f" worst, {worst.case.name}: {worst.against_lit:.1f} and {worst.against_xargs:.1f}"
        )
