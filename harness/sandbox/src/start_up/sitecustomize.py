"""Shortens a forked Python's teardown, which costs more than most tests, where nothing could tell.

Teardown can be told only from objects that act as they end: a finaliser, a file with unwritten
data, a suspended generator, a weak reference's callback. Those of the shared part are looked at
once, as it runs, and frozen. A copy then has only its own to look at, and if none acts, it exits
after the last `atexit` handler. When in doubt, the whole teardown is left to Python.

Freezing changes when garbage is collected. The engine gives a program that could observe this a fork
without this module.
"""

import os
import sys

# The program may replace a built-in function, and must not see that this module calls it.
globals()["__builtins__"] = dict(vars(sys.modules["builtins"]))

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NEWEST_KNOWN_VERSION = (3, 13)
UNKNOWN = object()
# In a class's `__flags__`: the collector knows of its instances.
HAS_TRACKED_INSTANCES = 1 << 14
# The modules whose callbacks only keep their own tables tidy.
TIDYING_MODULES = ("weakref", "_weakrefset", "importlib._bootstrap", "_frozen_importlib")
# Each failed try looks at all that has not been frozen since.
MOST_FAILED_FREEZES = 20


class Shutdown:
    """Acts once `atexit` has run every handler and drops their arguments, this among them."""

    def __init__(self) -> None:
        self.gc: "Any" = __import__("gc")
        self.thread: "Any" = __import__("_thread")
        self.reference: "Any" = __import__("_weakref").ref
        self.exit = os._exit
        self.streams = (sys.stdout, sys.stderr)
        self.noted_code = [UNKNOWN]
        self.objects = Objects(self.gc, self.reference)
        self.listen_for_exit_code()
        if sys.version_info < (3, 12):
            make_exits_audible()

    def listen_for_exit_code(self) -> None:
        """Notes the code when the interpreter reads it from a `SystemExit`, as it often does."""
        attributes = self.gc.get_referents(SystemExit.__dict__)[0]
        member = attributes["code"]
        noted, get_ident, main_thread = self.noted_code, self.thread.get_ident, self.thread.get_ident()

        def read(exception: SystemExit) -> object:
            code = member.__get__(exception)
            if sys._getframe().f_back is None and get_ident() == main_thread:
                noted[0] = code
            return code

        attributes["code"] = property(read, member.__set__, member.__delete__)
        sys._clear_type_cache()

    def exit_code(self) -> object:
        code = self.noted_code[0]
        main = vars(sys.modules["__main__"])
        # The interpreter takes `__file__` away only from a script that it did not exit from.
        if code is not UNKNOWN or "__file__" in main:
            return 0 if code is None else code
        if not hasattr(sys, "last_value"):
            return 0
        frame = sys.last_traceback.tb_frame if sys.last_traceback else None
        left_the_script = frame is not None and frame.f_locals is main
        return 1 if left_the_script and isinstance(sys.last_value, Exception) else UNKNOWN

    def __del__(self) -> None:
        try:
            if sys._getframe().f_back is None and self.is_unobservable():
                sys.stdout.flush()
                sys.stderr.flush()
                code = self.exit_code()
                if isinstance(code, int) and 0 <= code <= 255:
                    self.exit(code)
                self.spare_all_modules()
                return
        except Exception:  # noqa: S110 - the real teardown meets the same trouble, and reports it
            pass
        self.gc.unfreeze()

    def spare_all_modules(self) -> None:
        """Lets Python exit with the code that only it knows, but leaves it little to take apart."""
        spared: "list[object]" = [dict(sys.modules), dict(vars(sys)), dict(vars(sys.modules["builtins"]))]
        spared.append(spared)
        sys.modules.clear()
        self.gc.freeze()

    def is_unobservable(self) -> bool:
        if sys.stdout is not self.streams[0] or sys.stderr is not self.streams[1]:
            return False
        if self.thread._count() or "_ctypes" in sys.modules:
            return False
        return self.objects.may_shorten and self.objects.all_end_quietly()


class Objects:
    """The objects that are not frozen. The collector skips frozen ones, and so copies none of their pages."""

    def __init__(self, gc: "Any", reference: "Any") -> None:
        self.gc, self.reference = gc, reference
        self.signal: "Any" = sys.modules["_signal"]
        self.failed_freezes = 0
        gc.callbacks.append(self.freeze_survivors)
        self.may_shorten = False
        # Each copy is sent one of these before it goes on. The second asks for the whole teardown.
        self.greetings = (self.signal.SIGURG, self.signal.SIGWINCH)
        for greeting in self.greetings:
            self.signal.signal(greeting, self.enter_copy)

    def freeze_survivors(self, phase: str, _: object) -> None:
        if phase == "stop" and self.failed_freezes < MOST_FAILED_FREEZES:
            try:
                if self.all_end_quietly():
                    self.gc.freeze()
                    self.failed_freezes = 0
                    return
            except Exception:  # noqa: S110 - an object that cannot be asked is not frozen
                pass
            self.failed_freezes += 1

    def enter_copy(self, number: int, _: object) -> None:
        """Garbage that a test makes must be collected."""
        self.failed_freezes = MOST_FAILED_FREEZES
        if self.freeze_survivors in self.gc.callbacks:
            self.gc.callbacks.remove(self.freeze_survivors)
        for greeting in self.greetings:
            self.signal.signal(greeting, self.signal.SIG_DFL)
        self.may_shorten = number == self.greetings[0]
        if not self.may_shorten:
            self.gc.unfreeze()

    def all_end_quietly(self) -> bool:
        """Whether none can act as it ends, now or after any later use."""
        objects = self.gc.get_objects()
        classes = filter(type.__instancecheck__.__get__(type), objects)
        if any(not cls.__flags__ & HAS_TRACKED_INSTANCES and "__del__" in vars(cls) for cls in classes):
            return False
        kinds = set(map(type, objects)) - {Shutdown}
        suspects = {kind for kind in kinds if has_finaliser(kind)}
        if "weakref" in sys.modules:
            suspects.update(kind for kind in kinds if issubclass(kind, self.reference))
        return not suspects or all(self.ends_quietly(item) for item in objects if type(item) in suspects)

    def ends_quietly(self, item: "Any") -> bool:
        kind = type(item)
        if isinstance(item, self.reference):
            callback = item.__callback__
            # Abstract base classes keep their caches tidy with this.
            if type(callback) is type(id) and callback.__name__ == "_destroy":
                return True
            return callback is None or getattr(callback, "__module__", None) in TIDYING_MODULES
        if kind.__module__ == "_io":
            return bool(kind.__name__ in ("StringIO", "BytesIO") or item.closed or not item.writable())
        return kind.__name__ == "generator" and item.gi_frame is None


def has_finaliser(kind: type) -> bool:
    """Looks for `__del__` without running a metaclass's `__getattr__`."""
    if type(kind) is type:
        return hasattr(kind, "__del__")
    return any("__del__" in vars(base) for base in kind.__mro__)


def make_exits_audible() -> None:
    """Has `sys.exit` of a number raise a whole `SystemExit`, as Python 3.12 does, so that its code is read.

    It becomes a class: `__new__` chooses, and has returned when `__init__` raises, so no traceback shows it.
    """
    finished = (nothing for nothing in "")
    finished.close()
    bound_method: "Any" = type(make_exits_audible.__get__(finished))

    shown = repr(sys.exit)

    class ShownAsExit(type):
        def __repr__(cls) -> str:
            return shown

    class Exit(metaclass=ShownAsExit):
        __init__ = staticmethod(sys.exit)

        def __new__(cls, *given: object, **named: object) -> "Any":
            is_number = len(given) == 1 and type(given[0]) is int
            # While another exception is handled, Python makes a whole one by itself.
            is_simple = (is_number or not given) and not named and sys.exc_info()[0] is None
            return object.__new__(WholeExit if is_simple else Exit)

    class WholeExit(Exit):
        __init__ = staticmethod(bound_method(finished.throw, SystemExit))

    sys.exit = Exit


def install() -> None:
    own_folder, is_shared, others = os.environ.pop("PYTHONPATH").partition(":")
    if is_shared:
        os.environ["PYTHONPATH"] = others
    sys.path.remove(own_folder)
    sys.path_importer_cache.pop(own_folder, None)
    if sys.version_info[:2] > NEWEST_KNOWN_VERSION:
        return
    loaded = set(sys.modules)
    shutdown = Shutdown()
    __import__("atexit").register(id, shutdown)
    # So far there is only what Python itself has made, with the streams that `Shutdown` flushes.
    shutdown.gc.freeze()
    # Before Python 3.10, importing `atexit` anew would drop the handlers that it has.
    for name in {"gc", "atexit" if sys.version_info >= (3, 10) else "gc"} - loaded:
        del sys.modules[name]


install()

# The machine's own `sitecustomize` runs as usual; `site` expects the error if there is none.
del sys.modules[__name__]
__import__("sitecustomize")
