"""The toolchains, and what their sample programs are asked to do.

Each folder in `programs` holds one program, which does what the first line of its input names, and a
`toolchains.ini` with a section for each toolchain that runs it:

    packages     Debian's packages
    only-with    in their place, a tool without which the toolchain is left out
    prepare      the teacher's own step, which fills $SHELF, a folder outside the submission
    build        as for `grade run --build`
    source       a file that the build compiles; it is spoilt, to see a build fail
    command      as for `grade run --cmd`
    also-works   behaviours besides the common ones that print something and exit with 0
    also-fails   those that end in any other way
"""

from __future__ import annotations

import configparser
from dataclasses import dataclass
from pathlib import Path

PROGRAMS = Path(__file__).resolve().parent / "programs"


@dataclass(frozen=True)
class Ending:
    """How a program ended. A negative code is a signal."""

    code: int
    output: bytes


@dataclass(frozen=True)
class Test:
    """One behaviour of a sample program."""

    name: str
    behaviour: str
    fails: bool = False
    """Whether a sound plain run ends otherwise than with 0."""
    prints: bytes | None = None
    """What a sound plain run prints, where that is the same in every language."""
    demanded: Ending | None = None
    """What the suite expects in place of the plain ending, which makes the program simply wrong."""

    @property
    def input(self) -> bytes:
        return f"{self.behaviour}\n3 4 5\n".encode()

    def is_sound(self, plain: Ending) -> bool:
        """Whether the plain run did what the behaviour is there for."""
        if self.fails:
            return plain.code != 0
        return plain.code == 0 and plain.output != b"" and self.prints in (None, plain.output)


COMMON_TESTS = (
    Test("sum", "sum", prints=b"12\n"),
    Test("library", "library"),
    Test("tempfile", "tempfile", prints=b"kept\n"),
    Test("child", "child", prints=b"child\n"),
    # Only that there is a name: under root, `grade` runs the program as another user.
    Test("user", "user", prints=b"named\n"),
    Test("exit", "exit", fails=True),
    Test("uncaught", "uncaught", fails=True),
    Test("wrong-answer", "sum", demanded=Ending(0, b"13\n")),
    Test("wrong-ending", "uncaught", fails=True, demanded=Ending(0, b"12\n")),
)


@dataclass(frozen=True)
class Toolchain:
    """A section of a `toolchains.ini`. A text that is not given is empty."""

    name: str
    program: Path
    packages: tuple[str, ...]
    only_with: str
    prepare: str
    build: str
    source: str
    command: str
    tests: tuple[Test, ...]


def read_toolchain(program: Path, section: configparser.SectionProxy) -> Toolchain:
    working = [Test(name, name) for name in section.get("also-works", "").split()]
    failing = [Test(name, name, fails=True) for name in section.get("also-fails", "").split()]
    return Toolchain(
        name=section.name,
        program=program,
        packages=tuple(section.get("packages", "").split()),
        only_with=section.get("only-with", ""),
        prepare=section.get("prepare", ""),
        build=section.get("build", ""),
        source=section.get("source", ""),
        command=section["command"],
        tests=(*COMMON_TESTS, *working, *failing),
    )


def read_toolchains() -> dict[str, Toolchain]:
    """Every toolchain, by its name."""
    toolchains = {}
    for path in sorted(PROGRAMS.glob("*/toolchains.ini")):
        manifest = configparser.ConfigParser(interpolation=None)
        manifest.read(path, encoding="utf-8")
        for name in manifest.sections():
            toolchains[name] = read_toolchain(path.parent, manifest[name])
    return toolchains
