"""Does what the first line of its input names."""

import getpass
import multiprocessing
import sqlite3
import subprocess
import sys
import tempfile
from multiprocessing.shared_memory import SharedMemory


def main() -> None:
    behaviour = input()
    numbers = [int(word) for word in input().split()]
    if behaviour == "sum":
        print(sum(numbers))
    elif behaviour == "library":
        print(sqlite3.connect(":memory:").execute("select ? * ? * ?", numbers).fetchone())
    elif behaviour == "tempfile":
        with tempfile.NamedTemporaryFile("w+") as file:
            file.write("kept")
            file.seek(0)
            print(file.read())
    elif behaviour == "child":
        subprocess.run([sys.executable, "-c", "print('child')"], check=True)
    elif behaviour == "user":
        print("named" if getpass.getuser() else "nameless")
    elif behaviour in ("pool", "forkserver"):
        # A fork server, which listens on a Unix socket, is the default from Python 3.14.
        with multiprocessing.get_context("fork" if behaviour == "pool" else "forkserver").Pool(2) as pool:
            print(pool.map(hex, numbers))
    elif behaviour == "shared-memory":
        memory = SharedMemory(create=True, size=4096)
        print(SharedMemory(memory.name).size)
        memory.unlink()
    elif behaviour == "exit":
        sys.exit(7)
    else:
        raise ValueError(behaviour)


if __name__ == "__main__":
    main()
