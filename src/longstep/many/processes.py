"""Local worker processes.

`ProcessPoolExecutor` would not do. One dead worker breaks it for every model; forking is unsafe once BLAS or OpenMP
has threads; and its other ways to start run the user's script again unless it has a `__main__` guard. These workers
are new interpreters that import longstep alone, and each has a connection of its own.
"""

from __future__ import annotations

import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from ..problem import Problem
from ..result import IterationRecord, Result
from .task import failed, solve_one

# Ctrl-C reaches the whole process group, and it is for the parent to act on it.
_PROGRAM = f"""# longstep worker
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[2:]
from {__name__} import serve
serve(int(sys.argv[1]))
"""


def serve(descriptor: int) -> None:
    """The life of a worker. The callback stays in the parent, so it need not be picklable."""

    def ask_parent(record: IterationRecord) -> Any:
        connection.send(record)
        return connection.recv()

    with Connection(descriptor) as connection, suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            problem, options = connection.recv()
            connection.send(solve_one(problem, {**options, "callback": ask_parent if options["callback"] else None}))


class _Worker:
    def __init__(self) -> None:
        self.connection, far_end = Pipe()
        with far_end:
            command = [sys.executable, "-P", "-c", _PROGRAM, str(far_end.fileno()), *map(str, sys.path)]
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[far_end.fileno()])
        self.index = -1  # of the model in hand

    def send(self, message: object) -> None:
        with suppress(ConnectionError):  # a death shows at the next receive
            self.connection.send(message)

    def receive(self) -> Result | IterationRecord | None:
        """None if the process is dead."""
        try:
            return self.connection.recv()
        except (EOFError, OSError):
            return None

    def obituary(self) -> str:
        code = self.process.wait()
        return f"exited with status {code}" if code >= 0 else f"died of signal {-code} ({signal.strsignal(-code)})"

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        self.connection.close()


def solve_in_processes(
    problems: dict[int, Problem], count: int, options: dict[str, Any], deliver: Callable[[int, Result], None]
) -> None:
    """Deliver a result for every problem. A model whose worker dies gets one more try, after all the others."""
    callback = options.get("callback")
    options = {**options, "callback": callback is not None}
    waiting, retried = deque(problems), set()
    workers: list[_Worker] = []

    def assign(worker: _Worker) -> None:
        if waiting:
            worker.index = waiting.popleft()
            worker.send((problems[worker.index], options))
        else:
            dismiss(worker)

    def dismiss(worker: _Worker) -> None:
        worker.close()
        workers.remove(worker)

    def attend(worker: _Worker) -> None:
        message, index = worker.receive(), worker.index
        if isinstance(message, Result):
            deliver(index, message)
            assign(worker)
        elif message is not None and callback is not None:
            try:
                worker.send(bool(callback(message)))
            except Exception as error:
                deliver(index, failed(problems[index], error))
                dismiss(worker)
        else:
            if index in retried:
                deliver(index, failed(problems[index], ChildProcessError(f"its worker {worker.obituary()}")))
            else:
                retried.add(index)
                waiting.append(index)
            dismiss(worker)

    try:
        while waiting or workers:
            running = len(workers)
            try:
                for _ in range(min(count - running, len(waiting))):  # all start before any is waited for
                    workers.append(_Worker())
            except OSError as error:  # out of processes, memory or descriptors: go on with the workers there are
                count = max(1, len(workers))
                if not workers:
                    index = waiting.popleft()
                    deliver(index, failed(problems[index], error))
                    continue
            for worker in workers[running:]:
                assign(worker)
            ready = wait([worker.connection for worker in workers])
            for worker in [worker for worker in workers if worker.connection in ready]:
                attend(worker)
    finally:
        for worker in workers:
            worker.close()
