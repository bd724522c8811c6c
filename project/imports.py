"""Loads a slow library without the parts that Muster has no use for.

That changes the library for the whole process, so it is done only in Muster's own. A program that imports Muster gets
each library whole.
"""

import sys
from importlib import import_module
from types import ModuleType

# What each library loads if it can, and does without if not.
_OPTIONAL = {"pandera.polars": ("hypothesis",), "great_expectations": ("sqlalchemy",)}
# What it always loads, but seldom uses.
_SELDOM_USED = {"great_expectations": ("altair", "scipy.stats")}
_is_own_process = False


class _LoadedOnUse(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


def this_is_musters_own_process() -> None:
    global _is_own_process
    _is_own_process = True


def load(library: str) -> None:
    if library in sys.modules or not _is_own_process:
        import_module(library)
        return
    stand_ins: dict[str, ModuleType | None] = dict.fromkeys(_OPTIONAL.get(library, ()))
    stand_ins |= {name: _LoadedOnUse(name) for name in _SELDOM_USED.get(library, ())}
    stand_ins = {name: module for name, module in stand_ins.items() if name not in sys.modules}
    sys.modules.update(stand_ins)  # type: ignore[arg-type]  # None makes an import fail
    try:
        import_module(library)
    finally:
        for name in (name for name, module in stand_ins.items() if sys.modules.get(name, name) is module):
            del sys.modules[name]
