#!/usr/bin/env python3
"""Times grade beside its peers. Every figure is a ratio of runs that took turns in one sitting.

Needs lit (from PyPI), bubblewrap, lua5.4, cc and GNU xargs. docs/performance.md has the method.
"""

import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
JOBS = str(len(os.sched_getaffinity(0)))

# A test format in lit's own process is the quickest way to use lit: no shell, no diff.
LIT_CONFIG = """
import pathlib, subprocess, lit.formats, lit.Test
class Quadruple(lit.formats.FileBasedTest):
    def execute(self, test, lit_config):
        src = pathlib.Path(test.getSourcePath())
        words = [w.replace("{{src}}", str(src)).replace("{{in}}", str(src.with_suffix(".in"))) for w in {words!r}]
        ran = subprocess.run(words, cwd={folder!r}, stdin=subprocess.DEVNULL, capture_output=True)
        code = int(src.with_suffix(".rc").read_text().strip() or 0)
        passed = ran.returncode == code and (code or ran.stdout == src.with_suffix(".out").read_bytes())
        return lit.Test.Result(lit.Test.PASS if passed else lit.Test.FAIL)
"""
NATIVE_SOURCE = """#include <stdio.h>
int main(int count, char **words) {
    FILE *file = fopen(words[count - 1], "r");
    for (int c; (c = getc(file)) != EOF;) putchar(c);
}
"""


@dataclass
class Contender:
    words: list[str]
    folder: Path
    stdin: bytes = b""
    env: dict[str, str] | None = None

    def run(self) -> tuple[float, float, str]:
        """Seconds, peak MB of its main process, and its output."""
        with tempfile.TemporaryFile() as stdin, tempfile.TemporaryFile() as output:
            stdin.write(self.stdin)
            stdin.seek(0)
            started = time.perf_counter()
            env = {**os.environ, "GRADE_CACHE_DIR": str(self.folder / ".cache"), **(self.env or {})}
            process = subprocess.Popen(self.words, cwd=self.folder, env=env, stdin=stdin, stdout=output, stderr=output)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            text = output.read().decode(errors="replace")
        # 1 and 123 are how grade, lit and xargs say that some test failed.
        if process.returncode not in (0, 1, 123):
            sys.exit(f"{shlex.join(self.words)} exited with {process.returncode}:\n{text[-2000:]}")
        return seconds, usage.ru_maxrss / 1024, text


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.grade = str(Path(options.grade).resolve())
        question = [options.python, "-c", "import sys; print(sys.executable)"]
        self.python = subprocess.check_output(question, text=True).strip()

    def race(self, contenders: dict[str, Contender]) -> dict[str, float]:
        times: dict[str, list[float]] = {name: [] for name in contenders}
        for _ in range(self.options.rounds):
            for name, contender in contenders.items():
                times[name].append(contender.run()[0])
        for name, seconds in times.items():
            print(f"  {name:22}{statistics.median(seconds):8.3f} s   ({min(seconds):.3f} to {max(seconds):.3f})")
        return {name: statistics.median(seconds) for name, seconds in times.items()}

    def grading(self, folder: Path, command: str, *flags: str) -> Contender:
        words = [self.grade, "run", "submission", "--suite", "tests", "--cmd", command, "--stdin", "none"]
        return Contender([*words, "-j", JOBS, "--sandbox", "require", *flags], folder)

    def xargs(self, folder: Path, words: list[str]) -> Contender:
        stems = b"".join(bytes(source.with_suffix("")) + b"\0" for source in (folder / "tests").rglob("*.src"))
        words = [word.replace("{src}", "{}.src").replace("{in}", "{}.in") for word in words]
        return Contender(["xargs", "-0", "-P", JOBS, "-I{}", *words], folder / "submission", stems)

    def python_case(self, name: str, submission: Path, sources: list[Path], script: str) -> None:
        folder = self.scratch / name
        shutil.copytree(submission, folder / "submission")
        (folder / "tests").mkdir()
        for number, source in enumerate(sources):
            for ending in (".src", ".in", ".out", ".rc"):
                file = source.with_suffix(ending)
                (folder / "tests" / f"{number}{ending}").write_bytes(file.read_bytes() if file.exists() else b"")
        subprocess.run([self.python, "-m", "compileall", "-q", folder / "submission"], check=False)
        words = [self.python, *shlex.split(script)]
        (folder / "quadruple.py").write_text(LIT_CONFIG.format(words=words, folder=str(folder / "submission")))
        config = "import quadruple\nconfig.name, config.suffixes = 'bench', ['.src']\n"
        (folder / "tests/lit.cfg").write_text(config + "config.test_format = quadruple.Quadruple()")

        command = shlex.join(words)
        lit = Contender(["lit", "-s", "-j", JOBS, "tests"], folder, env={"PYTHONPATH": str(folder)})
        regrade = self.grading(folder, command)
        regrade.run()
        score = json.loads((folder / "reports/submission/results.json").read_text())["score"]["earned"]
        if f" {score:.0f} (" not in lit.run()[2]:
            sys.exit(f"lit and grade disagree on how many tests pass; grade says {score}")
        print(f"{name}: {len(sources)} tests, of which both grade and lit pass {score:.0f}")
        seconds = self.race(
            {
                "lit": lit,
                "xargs": self.xargs(folder, words),
                "grade, cold": self.grading(folder, command, "--no-cache", "--cold"),
                "grade, warm": self.grading(folder, command, "--no-cache"),
                "grade, unchanged": regrade,
            }
        )
        print(f"  warm is {seconds['lit'] / seconds['grade, warm']:.1f} times as fast as lit")
        print(f"  cold takes {seconds['grade, cold'] / seconds['xargs']:.2f} times the time of xargs")
        print(f"  a regrade takes 1/{seconds['grade, cold'] / seconds['grade, unchanged']:.0f} of a cold run")

    def sample(self) -> None:
        tests = sorted((ROOT / "suites/ippecode/interpreter").rglob("*.src"))
        # These take other arguments, which the peers cannot be told of.
        tests = [test for test in tests if "command-line" not in test.parts]
        self.python_case("sample", ROOT / "submissions/xlogin99", tests, "taci.py --input={in} {src}")

    def own(self) -> None:
        if self.options.own:
            submission, tests, script = self.options.own
            self.python_case("own", Path(submission), sorted(Path(tests).rglob("[!.]*.src")), script)

    def native_folder(self, count: int, expected: str) -> Path:
        folder = self.scratch / f"native-{count}"
        (folder / "submission").mkdir(parents=True)
        build = ["cc", "-O2", "-x", "c", "-o", "submission/echo", "-"]
        subprocess.run(build, input=NATIVE_SOURCE, text=True, cwd=folder, check=True)
        for number in range(count):
            stem = folder / f"tests/{number // 1000}/{number}"
            stem.parent.mkdir(parents=True, exist_ok=True)
            stem.with_suffix(".src").write_text(f"line {number}\n" * 20)
            stem.with_suffix(".out").write_text(f"{expected} {number}\n" * 20)
        return folder

    def native(self) -> None:
        folder = self.native_folder(2000, "line")
        print("native: 2000 tests")
        wrapped = ["bwrap", "--unshare-all", "--ro-bind", "/", "/", "--proc", "/proc", "./echo", "{src}"]
        seconds = self.race(
            {
                "xargs": self.xargs(folder, ["./echo", "{src}"]),
                "xargs, bubblewrap": self.xargs(folder, wrapped),
                "grade": self.grading(folder, "./echo {src}", "--no-cache"),
            }
        )
        print(f"  grade is {seconds['xargs, bubblewrap'] / seconds['grade']:.1f} times as fast as bubblewrap")
        print(f"  and takes {seconds['grade'] / seconds['xargs']:.2f} times the time of bare xargs")

    def scale(self) -> None:
        print("scale: native tests that all fail, which takes the most memory")
        runs = [self.grading(self.native_folder(count, "other"), "./echo {src}").run() for count in (5000, 50000)]
        for count, (seconds, megabytes, _) in zip((5000, 50000), runs, strict=True):
            print(f"  {count:6} tests {seconds:8.1f} s {megabytes:6.0f} MB")
        print(f"  ten times the tests take {runs[1][0] / runs[0][0]:.1f} times as long")

    def machine(self) -> None:
        print("machine: an arithmetic loop of 50 million rounds")
        parse = [self.grade, "ref", "ippecode", "parse", str(ROOT / "bench/loop.ippecode")]
        subprocess.run(parse, cwd=self.scratch, check=True)
        lua = Contender(["lua5.4", str(ROOT / "bench/loop.lua")], self.scratch)
        ours = Contender([self.grade, "ref", "ippecode", "run", "out.xml"], self.scratch)
        if lua.run()[2] != ours.run()[2]:
            sys.exit("the two loops print different results")
        seconds = self.race({"Lua 5.4": lua, "IPPeCode": ours})
        print(f"  IPPeCode takes {seconds['IPPeCode'] / seconds['Lua 5.4']:.2f} times the time of Lua")


def main() -> None:
    parts = ["sample", "own", "native", "scale", "machine"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=parts, help="run just this part")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each contender; the median counts")
    parser.add_argument("--python", default="python3", help="the interpreter that runs submissions")
    parser.add_argument("--grade", help="the binary to time; by default it is built with --release")
    parser.add_argument("--own", nargs=3, metavar=("SUBMISSION", "TESTS", "SCRIPT"), help="also time this case")
    options = parser.parse_args()
    if missing := [tool for tool in ("lit", "bwrap", "lua5.4", "cc", "xargs") if not shutil.which(tool)]:
        sys.exit(f"install {', '.join(missing)} first")
    if not options.grade:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
        options.grade = ROOT / "target/release/grade"
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options, Path(scratch))
        for part in options.only or parts:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
