"""`solve_many`: hand the models out, and collect a result for each."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent import futures
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from ..host.system import usable_cores
from ..host.threads import default_threads
from ..linalg import load_backend
from ..options import Options
from ..problem import Problem
from ..result import Result
from .backlog import Backlog
from .task import plain_value

_THREADS_ELSEWHERE = 1  # for each solve on an executor whose machines are not known


def solve_many(problems: Iterable[Problem], executor: futures.Executor | None = None, **options: Any) -> list[Result]:
    """Solve every problem with the options of `solve`, and return the results in the same order.

    The work runs in local processes, or on `executor`, which is left open. On this machine, `threads` is divided among
    the solves that run at once; on another executor, such as Dask's, each solve gets `threads`, by default one.
    A generator's models are built as the workers need them.

    A model that raises an error or kills its worker gets the status `numerical_error`, with the cause as its message.
    So does one that `start`, which is the same for all, does not fit. What would fail every model, such as workers that
    cannot start, is raised. Ctrl-C returns the finished results, and the status `interrupted` for the rest; of a
    generator, for those that it had begun to build.
    """
    checked = Options.from_keywords(options)
    if isinstance(problems, (str, bytes)) or not isinstance(problems, Iterable):
        raise TypeError(f"problems must be an iterable of Problem objects, not {type(problems).__name__}")
    if executor is not None and not isinstance(executor, futures.Executor):
        hint = "; pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}")
    is_local = executor is None or isinstance(executor, (futures.ProcessPoolExecutor, futures.ThreadPoolExecutor))
    if is_local and checked.backend != "auto":
        load_backend(checked.backend)  # raises if it is not installed
    options = {name: plain_value(value) for name, value in options.items()}
    if isinstance(checked.start, Result):  # it travels with every model
        options["start"] = replace(checked.start, history=(), explanation=())

    # These keep multiprocessing and subprocess out of `import longstep`.
    from .executors import ExecutorSweep, worker_count
    from .processes import LocalSweep

    with closing(Backlog(problems, show_progress=not checked.verbose)) as backlog, suppress(KeyboardInterrupt):
        if is_local:
            budget = options.get("threads") or usable_cores()
            workers = (executor and worker_count(executor)) or budget
            workers = max(1, min(workers, backlog.look_ahead(workers)))
            options["threads"] = max(1, min(budget // workers, options.get("threads") or default_threads()))
        else:
            workers, options["threads"] = 1, options.get("threads") or _THREADS_ELSEWHERE
        if executor is not None:
            ExecutorSweep(executor, backlog, options).run()
        LocalSweep(backlog, workers, options).run()  # after an executor, only a broken process pool leaves any
    return backlog.results()
