"""Standard modules, loaded before the fork."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import ModuleType
    from typing import Any

bootstrap: "Any" = sys.modules["_frozen_importlib"]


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

        def note_planted() -> None:
            """Some modules put others straight into `sys.modules`."""
            planted = set(sys.modules) - owned - set(self.needs)
            owned.update(planted)
            loading[-1].update(planted)

        def noting_load(name: str, import_: "Any") -> "Any":
            note_planted()
            loading[-1].add(name)
            loading.append(self.needs.setdefault(name, set()))
            try:
                return plain_load(name, import_)
            finally:
                note_planted()
                loading.pop()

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
