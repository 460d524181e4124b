"""Shortens the interpreter's teardown, which costs more than most tests, where nothing could tell."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NEWEST_KNOWN_VERSION = (3, 13)
UNKNOWN = object()


class Shutdown:
    """Acts after the last `atexit` handler. When in doubt, it leaves the whole teardown to Python."""

    def __init__(self) -> None:
        import _thread
        import _weakref
        import atexit
        import gc

        self.gc, self.thread, self.reference = gc, _thread, _weakref.ref
        self.streams = (sys.stdout, sys.stderr)
        self.noted_code = [UNKNOWN]
        self.may_shorten = sys.version_info[:2] <= NEWEST_KNOWN_VERSION
        # `atexit` drops the arguments once every handler has run, and that calls `__del__`.
        atexit.register(id, self)
        if self.may_shorten:
            self.listen_for_exit_code()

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
        # The interpreter takes `__file__` away only from a script that it did not exit from.
        ran_to_its_end = "__file__" not in vars(sys.modules["__main__"]) and not hasattr(sys, "last_value")
        return 0 if code is None or (code is UNKNOWN and ran_to_its_end) else code

    def __del__(self) -> None:
        try:
            if self.may_shorten and sys._getframe().f_back is None and self.is_unobservable():
                sys.stdout.flush()
                sys.stderr.flush()
                code = self.exit_code()
                if isinstance(code, int) and 0 <= code <= 255:
                    os._exit(code)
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
        made_since_fork = self.gc.get_objects()
        classes = filter(type.__instancecheck__.__get__(type), made_since_fork)
        if any("__del__" in vars(cls) for cls in classes):
            return False
        kinds = set(map(type, made_since_fork)) - {Shutdown}
        suspects = {kind for kind in kinds if hasattr(kind, "__del__")}
        if "weakref" in sys.modules:
            suspects.update(kind for kind in kinds if issubclass(kind, self.reference))
        return not suspects or all(self.ends_quietly(item) for item in made_since_fork if type(item) in suspects)

    def ends_quietly(self, item: "Any") -> bool:
        kind = type(item)
        if isinstance(item, self.reference):
            owner = getattr(item.__callback__, "__module__", "?") if item.__callback__ is not None else None
            return owner in (None, "weakref", "_weakrefset", "importlib._bootstrap", "_frozen_importlib")
        if kind.__module__ == "_io":
            return bool(kind.__name__ in ("StringIO", "BytesIO") or item.closed or not item.writable())
        return kind.__name__ == "generator" and item.gi_frame is None
