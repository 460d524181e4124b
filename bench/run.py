#!/usr/bin/env python3
"""Times grade beside its peers. Every figure is a ratio of runs that took turns in one sitting.

Needs lit (from PyPI), bubblewrap, lua5.4, cc and GNU xargs. docs/performance.md has the method.
"""

import argparse
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from racing import Contender, grading, race, xargs
from starts import Case, Heat, print_medians, read_cases

ROOT = Path(__file__).resolve().parent.parent

NATIVE_SOURCE = """#include <stdio.h>
int main(int count, char **words) {
    FILE *file = fopen(words[count - 1], "r");
    for (int c; (c = getc(file)) != EOF;) putchar(c);
}
"""


class Bench:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options, self.scratch = options, scratch
        self.grade = Path(options.grade).resolve()
        question = [options.python, "-c", "import sys; print(sys.executable)"]
        self.python = shlex.quote(subprocess.check_output(question, text=True).strip())

    def time_cases(self, cases: list[Case]) -> None:
        heats = (Heat(case, Path(tempfile.mkdtemp(dir=self.scratch)), self.grade) for case in cases)
        print_medians([heat.run(self.options.rounds) for heat in heats])

    def sample(self) -> None:
        submission, tests = ROOT / "submissions/xlogin99", ROOT / "suites/ippecode/interpreter"
        command = f"{self.python} taci.py --input={{in}} {{src}}"
        # These take other arguments, which the peers cannot be told of.
        self.time_cases([Case("sample", submission, tests, command, skip="/command-line/")])

    def own(self) -> None:
        if self.options.own:
            submission, tests, script = self.options.own
            self.time_cases([Case("own", Path(submission), Path(tests), f"{self.python} {script}")])
        if self.options.cases:
            self.time_cases(read_cases(self.options.cases))

    def echoing(self, folder: Path, *flags: str) -> Contender:
        return grading(self.grade, folder, "./echo {src}", "--stdin", "none", *flags)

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
        contenders = {
            "xargs": xargs(folder / "tests", folder / "submission", ["./echo", "{src}"]),
            "xargs, bubblewrap": xargs(folder / "tests", folder / "submission", wrapped),
            "grade": self.echoing(folder, "--no-cache"),
        }
        seconds = race(contenders, self.options.rounds)
        print(f"  grade is {seconds['xargs, bubblewrap'] / seconds['grade']:.1f} times as fast as bubblewrap")
        print(f"  and takes {seconds['grade'] / seconds['xargs']:.2f} times the time of bare xargs")

    def scale(self) -> None:
        print("scale: native tests that all fail, which takes the most memory")
        laps = {count: self.echoing(self.native_folder(count, "other")).run() for count in (5000, 50000)}
        for count, lap in laps.items():
            print(f"  {count:6} tests {lap.seconds:8.1f} s {lap.peak_megabytes:6.0f} MB")
        print(f"  ten times the tests take {laps[50000].seconds / laps[5000].seconds:.1f} times as long")

    def machine(self) -> None:
        print("machine: an arithmetic loop of 50 million rounds")
        parse = [str(self.grade), "ref", "ippecode", "parse", str(ROOT / "bench/loop.ippecode")]
        subprocess.run(parse, cwd=self.scratch, check=True)
        lua = Contender(["lua5.4", str(ROOT / "bench/loop.lua")], self.scratch)
        ours = Contender([str(self.grade), "ref", "ippecode", "run", "out.xml"], self.scratch)
        if lua.run().output != ours.run().output:
            sys.exit("the two loops print different results")
        seconds = race({"Lua 5.4": lua, "IPPeCode": ours}, self.options.rounds)
        print(f"  IPPeCode takes {seconds['IPPeCode'] / seconds['Lua 5.4']:.2f} times the time of Lua")


def main() -> None:
    parts = ["sample", "own", "native", "scale", "machine"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=parts, help="run just this part")
    parser.add_argument("--rounds", type=int, default=3, help="runs of each contender; the median counts")
    parser.add_argument("--python", default="python3", help="the interpreter that runs submissions")
    parser.add_argument("--grade", help="the binary to time; by default it is built with --release")
    parser.add_argument("--own", nargs=3, metavar=("SUBMISSION", "TESTS", "SCRIPT"), help="also time this case")
    parser.add_argument("--cases", type=Path, metavar="FILE", help="also time those of this file, in the part `own`")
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
