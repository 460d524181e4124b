"""Prints all that a program can see of its surroundings, or changes them first.

A test's source is a list of the numbers of changes to make. An observer's list is empty.
Every change stays within the program's own folders, streams and namespaces.
"""

import array
import ctypes
import fcntl
import mmap
import os
import resource
import signal
import socket
import struct
import sys

TMP, HOME = os.environ["TMPDIR"], os.environ["HOME"]
PATHS = [".", "..", TMP, HOME, "data", "data/a.txt", "data/link", "b.txt", "main.py"]
TARGETS = [*PATHS, 0, 1, 2]
GET_FLAGS, SET_FLAGS, NO_DUMP = 0x80086601, 0x40086602, 0x40
GET_HINT, SET_HINT = 1035, 1036
SOCKET_NAME, IPC_KEY = "\0probe", 4242
libc = ctypes.CDLL(None)


def attempt(action, *arguments):
    try:
        return action(*arguments)
    except (OSError, ValueError) as error:
        return type(error).__name__


def descriptor(target):
    return target if isinstance(target, int) else os.open(target, os.O_RDONLY)


def describe(target):
    status = os.lstat(target) if isinstance(target, str) else os.stat(target)
    # A time is either the fixed one, one that was set by a change, or the time of the run.
    time = status.st_mtime if status.st_mtime < 1.7e9 else "recent"
    seen = [oct(status.st_mode), time, attempt(os.listxattr, target)]
    opened = descriptor(target)
    seen.append(attempt(fcntl.ioctl, opened, GET_FLAGS, bytes(8)))
    seen.append(attempt(fcntl.fcntl, opened, GET_HINT, bytes(8)))
    if isinstance(target, int):
        requests = fcntl.F_GETFL, fcntl.F_GETOWN, fcntl.F_GETSIG, fcntl.F_GETLEASE, fcntl.F_GETPIPE_SZ
        seen += [attempt(fcntl.fcntl, target, request) for request in requests]
        seen.append([line for line in open(f"/proc/self/fdinfo/{target}") if line.startswith("lock")])
    elif os.path.isdir(target):
        seen.append(attempt(os.listdir, target))
    else:
        seen += [status.st_nlink, len(open(target).read()), open(target).read(9)]
    return seen


def observe():
    seen = [attempt(describe, target) for target in TARGETS]
    seen.append(os.pread(0, 99, 0))
    seen.append(attempt(lambda: socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).connect(SOCKET_NAME)))
    seen += [libc.shmget(IPC_KEY, 0, 0) >= 0, libc.msgget(IPC_KEY, 0) >= 0]
    seen += [os.umask(0o022), os.nice(0) - os.getpriority(os.PRIO_PROCESS, os.getppid())]
    seen += [resource.getrlimit(resource.RLIMIT_NOFILE), signal.getsignal(signal.SIGUSR1)]
    return seen


def write_through_mapping():
    mmap.mmap(os.open("b.txt", os.O_RDWR), 1)[0] = 33


def leave_a_socket():
    """A socket that was sent to itself keeps its name after its process has ended."""
    own = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    own.bind(SOCKET_NAME)
    rights = (socket.SOL_SOCKET, socket.SCM_RIGHTS, array.array("i", [own.fileno()]))
    own.sendmsg([b"x"], [rights], 0, SOCKET_NAME)
    own.detach()


CHANGES_OF_A_TARGET = [
    lambda target: os.chmod(target, 0o711),
    lambda target: os.utime(target, (5, 5), follow_symlinks=isinstance(target, int)),
    lambda target: os.setxattr(target, "user.note", b"x"),
    lambda target: fcntl.ioctl(descriptor(target), SET_FLAGS, struct.pack("l", NO_DUMP)),
    lambda target: fcntl.fcntl(descriptor(target), SET_HINT, struct.pack("Q", 3)),
]
CHANGES_OF_A_STREAM = [
    lambda stream: fcntl.fcntl(stream, fcntl.F_SETFL, os.O_APPEND),
    lambda stream: fcntl.fcntl(stream, fcntl.F_SETSIG, signal.SIGURG),
    lambda stream: fcntl.fcntl(stream, fcntl.F_SETPIPE_SZ, 1 << 17),
    lambda stream: fcntl.flock(stream, fcntl.LOCK_EX),
    lambda stream: fcntl.fcntl(stream, fcntl.F_OFD_SETLK, struct.pack("hhqqi", fcntl.F_WRLCK, 0, 0, 0, 0)),
]
CHANGES = [
    *(lambda change=change, it=it: change(it) for change in CHANGES_OF_A_TARGET for it in TARGETS),
    *(lambda change=change, it=it: change(it) for change in CHANGES_OF_A_STREAM for it in range(3)),
    *(lambda it=it: open(f"{it}/left", "w").close() for it in (".", TMP, HOME, "data")),
    *(lambda it=it: os.rmdir(os.mkdir(f"{it}/gone") or f"{it}/gone") for it in (TMP, HOME, "data")),
    lambda: open("data/a.txt", "w").write("changed"),
    lambda: os.remove("b.txt"),
    lambda: os.rename("data", "moved"),
    lambda: os.link("b.txt", f"{TMP}/other-name"),
    lambda: os.pwrite(0, b"a longer input", 0),
    write_through_mapping,
    leave_a_socket,
    lambda: libc.shmget(IPC_KEY, 4096, 0o1600),
    lambda: libc.msgget(IPC_KEY, 0o1600),
    lambda: os.umask(0o077),
    lambda: os.nice(1),
    lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (99, 99)),
    lambda: signal.signal(signal.SIGUSR1, signal.SIG_IGN),
]

numbers = [int(word) for word in open(sys.argv[1]).read().split()]
if numbers:
    before = observe()
    for number in numbers:
        attempt(CHANGES[number % len(CHANGES)])
    print("changed" if observe() != before else "unchanged")
else:
    print(*observe(), sep="\n")
