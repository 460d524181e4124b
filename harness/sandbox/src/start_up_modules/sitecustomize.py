"""Turns a starting Python into one that waits, and forks once for each test.

This is `sitecustomize` for `python /proc/self/fd/4`, where descriptor 4 will hold the script's
bytecode. The last thing that the interpreter does before it runs that file is to make a loader for
`__main__`, and `serve` takes the place of that call. Each fork returns from it, so the script is
run by the interpreter's own C code, with no frame of ours beneath it: tracebacks, recursion depth
and exit codes need no imitation. None of the student's code runs before the fork.
"""

import os
import sys

from grade_preloaded import Preloaded
from grade_shutdown import Shutdown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SOCKET = 3
BYTECODE = 4

external: "Any" = sys.modules["_frozen_importlib_external"]


def receive() -> "list[str]":
    """The supervisor's next message."""
    data = os.read(SOCKET, 400)
    while len(data) < 4 or len(data) < 4 + int.from_bytes(data[:4], "little"):
        more = os.read(SOCKET, 65536)
        if not more:
            os._exit(0)
        data += more
    return data[4:].decode().split("\0")


def with_exit_made_visible(source: bytes, path: str) -> "Any":
    """The script's tree, with its last statement in `try: ... finally: pass`.

    Before Python 3.12, `sys.exit` makes a `SystemExit` object only if some handler looks at it, and
    without one `Shutdown` cannot learn the code.
    """
    was_loaded = "_ast" in sys.modules
    nodes: "Any" = __import__("_ast")
    if not was_loaded:
        del sys.modules["_ast"]
    tree: "Any" = compile(source, path, "exec", nodes.PyCF_ONLY_AST, dont_inherit=True)
    last = tree.body[-1] if tree.body else None
    if isinstance(last, nodes.If) or isinstance(getattr(last, "value", None), nodes.Call):
        place = {name: getattr(last, name) for name in nodes.stmt._attributes}
        tree.body[-1] = nodes.Try([last], [], [], [nodes.Pass(**place)], **place)
    return tree


def compile_script(path: str) -> str:
    """Writes the script's bytecode, and returns the warnings that compiling it prints."""
    with open(path, "rb") as file:
        source = file.read()
    # Python is stricter about these in a file than in `compile`.
    if "\0" in source.decode("utf-8"):
        raise ValueError("the script holds a NUL")
    stderr, sys.stderr = sys.stderr, sys.modules["io"].StringIO()
    program = source if sys.version_info >= (3, 12) else with_exit_made_visible(source, path)
    code = compile(program, path, "exec", dont_inherit=True)
    warnings, sys.stderr = sys.stderr.getvalue(), stderr
    with open(BYTECODE, "wb", closefd=False) as bytecode:
        bytecode.write(external.MAGIC_NUMBER + bytes(12) + external.marshal.dumps(code))
    return str(warnings)


def reopened_bytecode() -> int:
    """The descriptor on which the interpreter is about to read the bytecode."""
    return next(fd for fd in range(BYTECODE + 1, 64) if os.path.sameopenfile(fd, BYTECODE))


def fork_for_each_test() -> "list[str]":
    """Returns only in a fork, with its working folder and arguments."""
    os.write(SOCKET, b"!")
    while True:
        request = receive()
        child = os.fork()
        if child == 0:
            return request
        _, status, usage = os.wait4(child, 0)
        os.write(SOCKET, b"%d %d %d" % (status, (usage.ru_utime + usage.ru_stime) * 1e6, usage.ru_maxrss))


def prepare() -> None:
    script, preload, own_modules = receive()
    path = script if sys.version_info < (3, 9) else os.path.join(os.getcwd(), script)
    before_compiling = set(sys.modules)
    warnings = compile_script(path)
    if (set(sys.modules) - before_compiling) & set(own_modules.split()):
        raise ImportError("printing a warning needs a module that the student also has")
    plain_loader = external.SourcelessFileLoader

    def serve(name: str, bytecode_path: str) -> object:
        external.SourcelessFileLoader = plain_loader
        del sys.path[0]
        sys.path_importer_cache.pop(bytecode_path, None)
        preloaded = Preloaded()
        gc = Shutdown().gc
        preloaded.needs.update(gc=set(), atexit=set())
        preloaded.load(preload.split())
        preloaded.hide(set(own_modules.split()) - {"gc", "atexit"})
        # `os.wait4` imports this. The student's folder joins the path only in a fork, so nothing
        # that the waiting interpreter imports can be theirs.
        __import__("resource")
        sys.meta_path.insert(0, preloaded)
        script_folder = os.path.dirname(os.path.realpath(script))
        sys.modules[name].__file__ = path
        loader = external.SourceFileLoader(name, path)
        interpreter_arguments = getattr(sys, "orig_argv", [])[:-1]
        bytecode = reopened_bytecode()
        # Frozen objects are not scanned, so a fork's collections copy none of their pages.
        gc.collect()
        gc.freeze()

        folder, *sys.argv[:] = fork_for_each_test()
        sys.path.insert(0, script_folder)
        if "resource" not in preloaded.at_start:
            del sys.modules["resource"]
        os.close(SOCKET)
        os.close(BYTECODE)
        os.lseek(bytecode, 0, os.SEEK_SET)
        # The folder may have been made anew since the interpreter entered it.
        os.chdir(folder)
        if interpreter_arguments:
            vars(sys)["orig_argv"] = interpreter_arguments + sys.argv
        if warnings:
            sys.stderr.write(warnings)
        return loader

    external.SourcelessFileLoader = serve
    del sys.modules["grade_preloaded"], sys.modules["grade_shutdown"]
    own_folder, is_shared, others = os.environ.pop("PYTHONPATH").partition(":")
    if is_shared:
        os.environ["PYTHONPATH"] = others
    sys.path.remove(own_folder)
    sys.path_importer_cache.pop(own_folder, None)


try:
    prepare()
except BaseException:
    # A script that does not compile is started plainly, and Python reports it.
    os._exit(1)

# The machine's own `sitecustomize` runs as usual; `site` expects the error if there is none.
del sys.modules[__name__]
__import__("sitecustomize")
