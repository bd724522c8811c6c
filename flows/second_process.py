"""A second Python process, which loads slow libraries and works while this one does.

Threads cannot do that for work that holds Python's lock. `multiprocessing` would run the user's own script again.
The two speak through a pipe, and the second ends when the first does.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cache, partial
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any, TypeVar

from muster.project.imports import load, this_is_musters_own_process

T = TypeVar("T")

GREAT_EXPECTATIONS, VALUATION = "muster.validations.expectations", "muster.valuation.liabilities"
_LARGE_BYTES = 2**22


class SecondProcess:
    def __init__(self) -> None:
        self._waiting = SimpleQueue[tuple[Callable[[], object], Future[Any]]]()
        self._loads: dict[str, Future[None]] = {}
        self._last: Future[Any] | None = None
        self._process = None
        if (os.cpu_count() or 1) > 1:
            start = f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; import {__name__} as m; m.serve()"
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-c", start],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                )
                atexit.register(self.stop)
                threading.Thread(target=self._converse, args=[self._process], daemon=True).start()

    def load(self, *modules: str) -> None:
        for module in modules if self._process else ():
            if module not in self._loads:
                self._loads[module] = self._send(partial(_load, module))

    def expect(self, inputs: object) -> None:
        """Sends what later work will bring, since the first to come must build its tables."""
        if self._process and VALUATION in self._loads:
            self._send(partial(bool, inputs))

    def is_ready_for(self, module: str) -> bool:
        """Whether it has loaded this, and has nothing else to do."""
        return bool(self._process and module in self._loads and self._last and self._last.done())

    def begin(self, work: Callable[[], T]) -> Callable[[], T]:
        """Gives a function that waits for the result. Work that fails there is done again here, to raise its error."""
        if self._process is None:
            return work
        future = self._send(work)
        return lambda: work() if future.exception() else future.result()

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()

    def _send(self, work: Callable[[], T]) -> Future[T]:
        self._last = future = Future[T]()
        self._waiting.put((work, future))
        return future

    def _converse(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin and process.stdout
        while True:
            work, future = self._waiting.get()
            try:
                _write(process.stdin, pickle.dumps(work, pickle.HIGHEST_PROTOCOL))
                del work
                [result] = pickle.loads(_read(process.stdout))
                future.set_result(result)
            except Exception as error:
                if isinstance(error, OSError | EOFError):
                    self.stop()
                future.set_exception(error)


def second_process() -> SecondProcess:
    return _of_process(os.getpid())


def if_idle(work: Callable[[], T]) -> Callable[[], T]:
    """`begin`, where a second process is already there to take the work; or else it is left to be done here."""
    is_there = _of_process.cache_info().currsize and second_process().is_ready_for(VALUATION)
    return second_process().begin(work) if is_there else work


@cache
def _of_process(number: int) -> SecondProcess:
    """A fork must not share its parent's."""
    return SecondProcess()


def serve() -> None:
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    this_is_musters_own_process()
    os.dup2(2, 1)  # what a library prints must not pass for a reply
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            is_large = len(request := _read(requests)) > _LARGE_BYTES
            _write(replies, _reply(request))
            del request
            if is_large:  # Great Expectations leaves its columns in cycles, which are seldom searched
                gc.collect()
    os._exit(0)


def _reply(request: bytes) -> bytes:
    try:
        return pickle.dumps([pickle.loads(request)()], pickle.HIGHEST_PROTOCOL)
    except Exception:
        return pickle.dumps([])


def _load(module: str) -> None:
    gc.disable()  # what loads now is never freed, and searching it would take a third as long again
    try:
        if module == GREAT_EXPECTATIONS:
            os.environ["GX_ANALYTICS_ENABLED"] = "false"
            load("great_expectations")
        import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _write(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def _read(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8))
    if not size or len(message := pipe.read(size)) < size:
        raise EOFError
    return message
