"""Runs one toolchain's program as one user, plainly and through `grade`, and compares the verdicts."""

from __future__ import annotations

import enum
import json
import os
import pwd
import shlex
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from catalogue import Ending, Test, Toolchain

LEVELS = {"full": {}, "reduced": {"GRADE_SANDBOX_WITHOUT": "namespaces"}}
PATIENCE_SECONDS = 600
SPOILT_BUILD = "wrong-syntax"


class CannotRun(Exception):
    """The program does not work even without `grade`, so there is nothing to compare with."""


class Outcome(enum.Enum):
    AGREES = "agrees"
    ERROR = "error"
    NEEDLESS_ERROR = "needless error"
    DISAGREES = "DISAGREES"


@dataclass(frozen=True)
class Finding:
    """How one test's verdict stands to that of the plain run."""

    test: str
    outcome: Outcome
    explanation: str = ""


@dataclass(frozen=True)
class User:
    """Someone to run commands as."""

    name: str
    uid: int
    gid: int
    environment: Mapping[str, str]

    @staticmethod
    def current() -> User:
        environment = {name: value for name, value in os.environ.items() if name != "GRADE_SANDBOX_WITHOUT"}
        # It would move a sample's build out of its folder.
        environment.pop("CARGO_TARGET_DIR", None)
        return User(pwd.getpwuid(os.getuid()).pw_name, os.getuid(), os.getgid(), environment)

    @staticmethod
    def borrowed(name: str, home: Path) -> User:
        """An existing account, with a new, empty home and our PATH. It takes root."""
        account = pwd.getpwnam(name)
        home.mkdir(mode=0o700)
        os.chown(home, account.pw_uid, account.pw_gid)
        environment = {"HOME": str(home), "USER": name, "LOGNAME": name, "PATH": os.environ["PATH"]}
        return User(name, account.pw_uid, account.pw_gid, environment)

    def run(
        self, command: Sequence[str], folder: Path, variables: Mapping[str, str], stdin: bytes = b""
    ) -> subprocess.CompletedProcess[bytes]:
        is_other = self.uid != os.getuid()
        return subprocess.run(
            command,
            cwd=folder,
            env={**self.environment, "LC_ALL": "C.UTF-8", **variables},
            input=stdin,
            capture_output=True,
            timeout=PATIENCE_SECONDS,
            user=self.uid if is_other else None,
            group=self.gid if is_other else None,
            extra_groups=[] if is_other else None,
        )

    def take(self, folder: Path) -> None:
        """Becomes the owner of the folder and all in it."""
        for path in (folder, *folder.rglob("*")):
            os.chown(path, self.uid, self.gid)


def brief(text: str | bytes) -> str:
    """The start of some output, on one line."""
    if isinstance(text, bytes):
        text = text.decode(errors="replace")
    return " ".join(text.split())[:240]


def plain_verdict(test: Test, plain: Ending) -> str:
    """The verdict that the plain run earns."""
    expected = test.demanded or plain
    if plain.code < 0:
        return "crash"
    if plain.code != expected.code:
        return "wrong-rc"
    return "pass" if plain.output == expected.output else "wrong-output"


def compare(name: str, wanted: str, result: Mapping[str, Any], build_log: str) -> Finding:
    """Judges one test of `results.json`."""
    verdict, reason = result["verdict"], result.get("reason", "")
    if verdict == wanted:
        return Finding(name, Outcome.AGREES)
    if verdict == "error":
        return Finding(name, Outcome.ERROR if wanted == "pass" else Outcome.NEEDLESS_ERROR, reason)
    said = brief(build_log or (result.get("detail") or {}).get("stderr", {}).get("text", ""))
    return Finding(name, Outcome.DISAGREES, f"{verdict}, not {wanted}: {reason}" + (f" [{said}]" if said else ""))


class Trial:
    """One toolchain and one user, in a folder of their own. Call `run_plainly` first, which writes the suite."""

    def __init__(self, toolchain: Toolchain, user: User, folder: Path) -> None:
        self.toolchain = toolchain
        self.user = user
        self.folder = folder
        self.wanted: dict[str, str] = {}
        self.levels_reached: dict[str, str] = {}
        for copy in ("plain", "submission", "spoilt"):
            shutil.copytree(toolchain.program, folder / copy)
        if toolchain.build:
            source = folder / "spoilt" / toolchain.source
            source.write_bytes(b") this is no program (\n" + source.read_bytes())
        for name in ("shelf", "suite"):
            (folder / name).mkdir()
        user.take(folder)

    def run_plainly(self) -> None:
        """Builds and runs the program without `grade`, and makes a suite of what it did."""
        for step in filter(None, (self.toolchain.prepare, self.toolchain.build)):
            ran = self._run_plain(step)
            if ran.returncode != 0:
                raise CannotRun(f"`{step}` failed: {brief(ran.stderr + ran.stdout)}")
        for test in self.toolchain.tests:
            ran = self._run_plain(self.toolchain.command, test.input)
            plain = Ending(ran.returncode, ran.stdout)
            if not test.is_sound(plain):
                raise CannotRun(f"{test.name} ended with {plain.code}: {brief(ran.stderr + ran.stdout)}")
            self._write_test(test, test.demanded or plain)
            self.wanted[test.name] = plain_verdict(test, plain)
        self.user.take(self.folder / "suite")

    def run_graded(self, grade: Path, level: str) -> list[Finding]:
        """Grades the program at one of `LEVELS`, and also a copy that does not compile."""
        findings = self._grade(grade, level, "submission", self.wanted)
        if self.toolchain.build:
            (spoilt,) = self._grade(grade, level, "spoilt", {"sum": "not-run"})
            findings.append(Finding(SPOILT_BUILD, spoilt.outcome, spoilt.explanation))
        return findings

    def _expand(self, command: str) -> str:
        return command.replace("$SHELF", shlex.quote(str(self.folder / "shelf")))

    def _run_plain(self, command: str, stdin: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        # What toolchains cache stays out of the user's home, where it might help the graded run.
        variables = {"XDG_CACHE_HOME": str(self.folder / "plain-cache")}
        words = shlex.split(self._expand(command))
        try:
            return self.user.run(words, self.folder / "plain", variables, stdin)
        except (OSError, subprocess.TimeoutExpired) as problem:
            raise CannotRun(str(problem)) from problem

    def _write_test(self, test: Test, expected: Ending) -> None:
        # No code stands for a signal; any will do, as the verdict is `crash`.
        code = max(expected.code, 0)
        files = {"src": b"", "in": test.input, "out": expected.output, "rc": b"%d\n" % code}
        for extension, content in files.items():
            (self.folder / "suite" / f"{test.name}.{extension}").write_bytes(content)

    def _grade(self, grade: Path, level: str, submission: str, wanted: Mapping[str, str]) -> list[Finding]:
        out = self.folder / f"reports-{level}"
        command = [str(grade), "run", submission, "--suite", "./suite", "--out", str(out), "--no-cache"]
        command += ["--cmd", self._expand(self.toolchain.command), "--match", f"^({'|'.join(wanted)})$"]
        if self.toolchain.build:
            command += ["--build", self._expand(self.toolchain.build)]
        variables = {"GRADE_CACHE_DIR": str(self.folder / "cache"), "NO_COLOR": "1", **LEVELS[level]}
        try:
            ran = self.user.run(command, self.folder, variables)
        except subprocess.TimeoutExpired:
            return [Finding(name, Outcome.DISAGREES, "grade did not end") for name in wanted]

        record = out / submission / "results.json"
        if not record.exists():
            # Exit status 3 is an `error` of the whole run.
            verdict = "error" if ran.returncode == 3 else f"exit status {ran.returncode}"
            failure = {"verdict": verdict, "reason": brief(ran.stderr + ran.stdout)}
            return [compare(name, wanted[name], failure, "") for name in wanted]
        results = json.loads(record.read_bytes())
        self.levels_reached[level] = results["environment"]["sandbox"]
        build_log = "".join(task["build_log"]["text"] for task in results["tasks"] if task.get("build_log"))
        tests = {test["id"]: test for test in results["tests"]}
        return [compare(name, wanted[name], tests.get(name, {"verdict": "absent"}), build_log) for name in wanted]
