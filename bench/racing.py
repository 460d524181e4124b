"""Times commands that take turns, so that a change in the machine's speed reaches them alike."""

import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

JOBS = str(len(os.sched_getaffinity(0)))
# 1 and 123 are how grade, lit and xargs say that some test failed.
ORDINARY_CODES = (0, 1, 123)


@dataclass(frozen=True)
class Lap:
    """One run of a contender."""

    seconds: float
    peak_megabytes: float
    output: str


@dataclass(frozen=True)
class Contender:
    """A command to time."""

    words: list[str]
    folder: Path
    stdin: bytes = b""
    env: dict[str, str] = field(default_factory=dict)

    def run(self) -> Lap:
        with tempfile.TemporaryFile() as stdin, tempfile.TemporaryFile() as output:
            stdin.write(self.stdin)
            stdin.seek(0)
            started = time.perf_counter()
            env = {**os.environ, "GRADE_CACHE_DIR": str(self.folder / ".cache"), **self.env}
            process = subprocess.Popen(self.words, cwd=self.folder, env=env, stdin=stdin, stdout=output, stderr=output)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            text = output.read().decode(errors="replace")
        if process.returncode not in ORDINARY_CODES:
            sys.exit(f"{shlex.join(self.words)} exited with {process.returncode}:\n{text[-2000:]}")
        return Lap(seconds, usage.ru_maxrss / 1024, text)


def race(contenders: dict[str, Contender], rounds: int) -> dict[str, float]:
    """Prints and gives the median seconds of each."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            times[name].append(contender.run().seconds)
    for name, seconds in times.items():
        print(f"  {name:22}{statistics.median(seconds):8.3f} s   ({min(seconds):.3f} to {max(seconds):.3f})")
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def grading(grade: Path, folder: Path, command: str, *flags: str) -> Contender:
    """Grades the `submission` in `folder` on the `tests` beside it, fully contained."""
    words = [str(grade), "run", "submission", "--suite", "tests", "--cmd", command]
    return Contender([*words, "-j", JOBS, "--sandbox", "require", *flags], folder)


def xargs(tests: Path, folder: Path, words: list[str]) -> Contender:
    """Runs a command in `folder` for each test, and judges nothing."""
    stems = b"".join(bytes(source.with_suffix("")) + b"\0" for source in sorted(tests.rglob("*.src")))
    words = [word.replace("{src}", "{}.src").replace("{in}", "{}.in") for word in words]
    return Contender(["xargs", "-0", "-P", JOBS, "-I{}", *words], folder, stems)
