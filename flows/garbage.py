"""Tunes Python's garbage collector in Muster's own processes. A program that imports Muster keeps its settings."""

import atexit
import gc

_YOUNG_SWEEPS_TO_A_FULL_ONE = 200  # Python's own is 10


def collect_seldom() -> None:
    """Prefect and Great Expectations load very many objects that are never freed.

    Left alone, Python searches them all several times while they load, and again at exit, for a fifth of a small run.
    """
    youngest, young, _ = gc.get_threshold()
    gc.set_threshold(youngest, young, _YOUNG_SWEEPS_TO_A_FULL_ONE)
    atexit.register(gc.freeze)
