"""Turns a starting Python into one that waits, and forks once for each test.

This is `sitecustomize` for `python /proc/self/fd/4`, where descriptor 4 will hold the script's
bytecode. The last thing that the interpreter does before it runs that file is to make a loader for
`__main__`, and `serve` takes the place of that call. Each fork returns from it, so the script is
run by the interpreter's own C code, with no frame of ours beneath it: tracebacks, recursion depth
and exit codes need no imitation. None of the student's code runs before the fork.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType
    from typing import Any

SOCKET = 3
BYTECODE = 4
NEWEST_KNOWN_VERSION = (3, 13)

bootstrap: "Any" = sys.modules["_frozen_importlib"]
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


def compile_script(path: str) -> bytes:
    """Writes the script's bytecode, and returns the warnings that compiling it prints."""
    with open(path, "rb") as file:
        source = file.read()
    # Python is stricter about these in a file than in `compile`.
    if "\0" in source.decode("utf-8"):
        raise ValueError("the script holds a NUL")
    stderr, sys.stderr = sys.stderr, sys.modules["io"].StringIO()
    code = compile(source, path, "exec", dont_inherit=True)
    warnings, sys.stderr = sys.stderr.getvalue(), stderr
    with open(BYTECODE, "wb", closefd=False) as bytecode:
        bytecode.write(external.MAGIC_NUMBER + bytes(12) + external.marshal.dumps(code))
    return str(warnings).encode("utf-8", "backslashreplace")


class Preloaded:
    """Standard modules that are loaded but unseen until an import asks for them.

    An import then reveals just what a plain one would have loaded, so a forgotten import fails.
    """

    def __init__(self) -> None:
        self.at_start = set(sys.modules)
        self.needs: "dict[str, set[str]]" = {}
        self.modules: "dict[str, ModuleType]" = {}
        self.reveals: "dict[str, list[str]]" = {}
        self.bound_in_parent: "set[str]" = set()

    def load(self, names: "list[str]") -> None:
        """Imports the modules, noting what each one imports in turn."""
        builtins: "Any" = sys.modules["builtins"]
        plain_import, plain_load = builtins.__import__, bootstrap._find_and_load
        loading: "list[set[str]]" = [set()]
        owned = set(sys.modules)

        def noting_import(
            name: str, globals: "Any" = None, locals: "Any" = None, fromlist: "Any" = (), level: int = 0
        ) -> "Any":
            full = bootstrap._resolve_name(name, globals["__package__"], level) if level else name
            loading[-1].update([full], (f"{full}.{item}" for item in fromlist or ()))
            return plain_import(name, globals, locals, fromlist, level)

        def noting_load(name: str, import_: "Any") -> "Any":
            loading[-1].add(name)
            loading.append(self.needs.setdefault(name, set()))
            try:
                return plain_load(name, import_)
            finally:
                # Some modules put others straight into `sys.modules`.
                planted = set(sys.modules) - owned - set(self.needs)
                owned.update(planted)
                loading.pop().update(planted)

        builtins.__import__, bootstrap._find_and_load = noting_import, noting_load
        for name in names:
            try:
                noting_import(name)
            except ImportError:
                continue
        if "argparse" in names:
            rehearse_argparse()
        builtins.__import__, bootstrap._find_and_load = plain_import, plain_load

    def closure(self, name: str) -> "set[str]":
        found: "set[str]" = set()
        pending = [name]
        while pending:
            name = pending.pop()
            if name and name not in found and name not in self.at_start:
                found.add(name)
                pending += [name.rpartition(".")[0], *self.needs.get(name, ())]
        return found

    def hide(self, own_modules: "set[str]") -> None:
        """Takes them out of sight, for good where a student's file could stand in for one."""
        loaded = {name: module for name, module in sys.modules.items() if name not in self.at_start}
        for name, module in loaded.items():
            parent, _, child = name.rpartition(".")
            if parent in sys.modules and vars(sys.modules[parent]).get(child) is module:
                delattr(sys.modules[parent], child)
                self.bound_in_parent.add(name)
        for name, module in loaded.items():
            del sys.modules[name]
            closure = self.closure(name)
            if not any(needed.partition(".")[0] in own_modules for needed in closure):
                self.modules[name] = module
                self.reveals[name] = [other for other in loaded if other in closure]

    def find_spec(self, name: str, path: "Any" = None, target: "Any" = None) -> "Any":
        if name not in self.modules or name not in self.needs:
            return None
        module = self.modules[name]
        spec = bootstrap.ModuleSpec(name, self, origin=getattr(module.__spec__, "origin", None))
        spec.submodule_search_locations = vars(module).get("__path__")
        return spec

    def create_module(self, spec: "Any") -> None:
        return None

    def exec_module(self, placeholder: "ModuleType") -> None:
        sys.modules.pop(placeholder.__name__, None)
        revealed = [name for name in self.reveals[placeholder.__name__] if name in self.modules]
        for name in revealed:
            sys.modules.setdefault(name, self.modules.pop(name))
        for name in self.bound_in_parent.intersection(revealed):
            parent, _, child = name.rpartition(".")
            setattr(sys.modules[parent], child, sys.modules[name])


def rehearse_argparse() -> None:
    """Loads what `argparse` imports late, and fills the cache of regular expressions."""
    parser = sys.modules["argparse"].ArgumentParser(prog="rehearsal")
    parser.add_argument("--option")
    parser.add_argument("--flag", action="store_true")
    parser.add_argument("first")
    parser.add_argument("second", nargs="?")
    for arguments in (["a"], ["a", "b"], ["--option=x", "--flag", "a"], ["--option", "x", "a", "b"]):
        parser.parse_args(arguments)


class Shutdown:
    """Skips the interpreter's teardown, but only where nothing could tell."""

    def __init__(self) -> None:
        import _thread
        import _weakref
        import atexit
        import gc

        self.gc, self.thread, self.reference = gc, _thread, _weakref.ref
        self.streams = (sys.stdout, sys.stderr)
        self.code: "list[object]" = [None]
        self.may_skip = sys.version_info[:2] <= NEWEST_KNOWN_VERSION
        # `atexit` drops the arguments once every handler has run, and that calls `__del__`.
        atexit.register(id, self)
        if self.may_skip:
            self.listen_for_exit_code()

    def listen_for_exit_code(self) -> None:
        """A handler is not told the exit code, so note the interpreter reading it."""
        attributes = self.gc.get_referents(SystemExit.__dict__)[0]
        member = attributes["code"]
        noted, get_ident, main_thread = self.code, self.thread.get_ident, self.thread.get_ident()

        def read(exception: SystemExit) -> object:
            code = member.__get__(exception)
            if sys._getframe().f_back is None and get_ident() == main_thread:
                noted[0] = code
            return code

        attributes["code"] = property(read, member.__set__, member.__delete__)
        sys._clear_type_cache()

    def __del__(self) -> None:
        try:
            code = 0 if self.code[0] is None else self.code[0]
            is_exiting = sys._getframe().f_back is None
            if self.may_skip and is_exiting and isinstance(code, int) and 0 <= code <= 255 and self.is_unobservable():
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(code)
        except Exception:  # noqa: S110 - the real teardown meets the same trouble, and reports it
            pass
        self.gc.unfreeze()

    def is_unobservable(self) -> bool:
        if hasattr(sys, "last_value") or SystemExit.__subclasses__() or self.thread._count():
            return False
        if sys.stdout is not self.streams[0] or sys.stderr is not self.streams[1] or "_ctypes" in sys.modules:
            return False
        made_since_fork = self.gc.get_objects()
        kinds = set(map(type, made_since_fork)) - {Shutdown}
        classes = filter(type.__instancecheck__.__get__(type), made_since_fork)
        if any("__del__" in vars(cls) for cls in classes):
            return False
        suspects = {kind for kind in kinds if hasattr(kind, "__del__")}
        if "weakref" in sys.modules:
            suspects.update(kind for kind in kinds if issubclass(kind, self.reference))
        return not suspects or all(self.ends_quietly(item) for item in made_since_fork if type(item) in suspects)

    def ends_quietly(self, item: "Any") -> bool:
        kind = type(item)
        if isinstance(item, self.reference):
            owner = getattr(item.__callback__, "__module__", "?") if item.__callback__ else None
            return owner in (None, "weakref", "_weakrefset", "importlib._bootstrap", "_frozen_importlib")
        if kind.__module__ == "_io":
            return bool(kind.__name__ in ("StringIO", "BytesIO") or item.closed or not item.writable())
        return kind.__name__ == "generator" and item.gi_frame is None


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
    warnings = compile_script(path)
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
        sys.meta_path.insert(0, preloaded)
        sys.path.insert(0, os.path.dirname(os.path.realpath(script)))
        sys.modules[name].__file__ = path
        loader = external.SourceFileLoader(name, path)
        interpreter_arguments = getattr(sys, "orig_argv", [])[:-1]
        bytecode = reopened_bytecode()
        # Frozen objects are not scanned, so a fork's collections copy none of their pages.
        gc.collect()
        gc.freeze()

        folder, *sys.argv[:] = fork_for_each_test()
        os.close(SOCKET)
        os.close(BYTECODE)
        os.lseek(bytecode, 0, os.SEEK_SET)
        # The folder may have been made anew since the interpreter entered it.
        os.chdir(folder)
        if interpreter_arguments:
            vars(sys)["orig_argv"] = interpreter_arguments + sys.argv
        if warnings:
            os.write(2, warnings)
        return loader

    external.SourcelessFileLoader = serve
    own_folder = os.environ.pop("PYTHONPATH")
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
