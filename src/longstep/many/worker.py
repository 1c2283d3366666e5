"""A local worker process, from both sides. It is a new interpreter that imports longstep alone.

Pickles travel over its standard input and output, which every system can hand to a child:

    parent → worker     the options, then each model; and for each record, whether the callback stops the solve
    worker → parent     READY, then for each model its records, if there is a callback, and its result

On each side a thread reads, so that neither blocks the other and the end of the other shows at once.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, cast

from ..result import IterationRecord
from .task import solve_one

_READY = b"longstep worker is ready\n"  # a line, to be found after whatever the interpreter printed as it started
_SECONDS_BETWEEN_CHECKS = 0.25  # of whether the parent lives
_SECONDS_TO_EXIT = 5.0  # for a process that has closed its output

# Ctrl-C reaches the whole process group, and it is for the parent to act on it.
_PROGRAM = f"""# longstep worker
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
parent = os.getppid()
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve(parent)
"""


def _send(stream: IO[bytes], message: object) -> None:
    with suppress(OSError):  # the other side has ended, which shows at the next read
        pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
        stream.flush()


def _read_until_parent_ends(stream: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    try:
        while True:
            inbox.put(pickle.load(stream))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _end_with(parent: int) -> None:
    """A fork of the parent would keep the pipe open after the parent's death."""
    while os.getppid() == parent:
        time.sleep(_SECONDS_BETWEEN_CHECKS)
    os._exit(0)


def serve(parent: int) -> None:
    """The life of a worker. The callback stays in the parent, so it need not be picklable."""
    nowhere = os.open(os.devnull, os.O_RDWR)  # first, so that it takes the place of a closed stderr
    from_parent, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nowhere, 0)  # on Windows, loading a library may wait for a read of the standard input to end
    os.dup2(nowhere, 1)  # what a library prints must not get among the pickles
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_read_until_parent_ends, args=(from_parent, inbox), daemon=True).start()
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()

    def ask_parent(record: IterationRecord) -> Any:
        _send(outbox, record)
        return inbox.get()

    options = inbox.get()
    options["callback"] = ask_parent if options["callback"] else None
    with suppress(OSError):
        outbox.write(_READY)
        outbox.flush()
    while True:
        _send(outbox, solve_one(inbox.get(), options))


class Worker:
    """Puts (itself, message) on `inbox` for each message of its process, and (itself, None) when that has ended."""

    def __init__(self, options: dict[str, Any], inbox: SimpleQueue[tuple[Worker, Any]]) -> None:
        if getattr(sys, "frozen", False) or not sys.executable:  # a frozen program would start itself again
            raise RuntimeError("this program has no Python interpreter to start; give solve_many an executor")
        command = [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._input, self._output = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        self._first_message: dict[str, Any] | None = options
        self.was_ready = False
        self.index = -1  # of the model in hand
        try:
            threading.Thread(target=self._read, args=(inbox,), daemon=True).start()
        except RuntimeError as error:
            self.close()
            self._output.close()
            raise OSError(*error.args) from error

    def _read(self, inbox: SimpleQueue[tuple[Worker, Any]]) -> None:
        with self._output, suppress(Exception):  # a death cuts a pickle anywhere
            self.was_ready = any(line.endswith(_READY) for line in self._output)
            while True:
                inbox.put((self, pickle.load(self._output)))
        inbox.put((self, None))

    def send(self, message: object) -> None:
        if self._first_message is not None:  # not sent sooner, since a long one waits for the process to start
            _send(self._input, self._first_message)
            self._first_message = None
        _send(self._input, message)

    def close(self) -> int:
        """End the process, and return its exit status."""
        if self._output.closed:  # it is ending by itself, and a signal would hide the reason
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_SECONDS_TO_EXIT)
        self._process.kill()
        status = self._process.wait()
        with suppress(OSError):
            self._input.close()
        return status


def cause_of_death(status: int) -> str:
    return f"exited with status {status}" if status >= 0 else f"died of signal {-status} ({signal.strsignal(-status)})"
