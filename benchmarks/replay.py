"""Simulate the iterations on more cores than this machine has, by replaying the measured times of their tasks.

    python benchmarks/replay.py lp/large

Each model is solved twice by the interior method. One solve is real, with threads=1. The other is planned for
--workers threads, but replay.c runs the chunks of each task one after another, times them, and gives each to the
simulated worker that is free first. Time outside tasks counts in full. A dispatch costs what it does on two real
threads, times log2 of the workers. The simulation leaves out that real cores compete for memory and have more cache.

Only the phases factorize and step count, over the first --iterations iterations. It needs an idle machine and
a C compiler.
"""

import argparse
import contextlib
import ctypes
import math
import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import geometric_mean, median
from unittest import mock

import longstep
from contenders import problem_of, warm_up_arrays
from folders import RESULTS, ArrayCache, models_in
from longstep.driver.control import Control
from longstep.linalg import ThreadPool
from report import plain, table, three_digits

PHASES = ("factorize", "step")
TARGET = 4.0  # on 8 workers
DISPATCH_TRIALS = 2000
HERE = Path(__file__).resolve().parent


class Replay:
    """The compiled replay.c."""

    def __init__(self):
        with tempfile.TemporaryDirectory() as scratch:
            built, compiler = Path(scratch, "replay.so"), shlex.split(os.environ.get("CC", "cc"))
            flags = "-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-I", HERE.parent / "csrc"
            subprocess.run([*compiler, *flags, HERE / "replay.c", "-o", built], check=True)
            self.library = ctypes.CDLL(str(built))
        self.library.replace_run.argtypes, self.library.replace_run.restype = [ctypes.c_void_p] * 2, None
        self.serial_pool = ThreadPool(1)

    def variable(self, name):
        return ctypes.c_double.in_dll(self.library, name)

    def measured_dispatch(self):
        pool, seconds = ThreadPool(2), (ctypes.c_double * DISPATCH_TRIALS)()
        self.library.measure_dispatches(ctypes.c_void_p(pool.address), DISPATCH_TRIALS, seconds)
        return median(seconds)

    def take_over(self, pool):
        self.library.replace_run(pool.address, self.serial_pool.address)

    def clocks(self):
        return {
            "caller": time.perf_counter(),
            "tasks": self.variable("task_seconds").value,
            "makespan": self.variable("makespan_seconds").value,
        }


def per_iteration(problem, replay, threads, iterations):
    """What each of the replay's clocks gains in PHASES. None if the solve makes no iteration."""
    gains, plain_phase = Counter(), Control.phase

    @contextlib.contextmanager
    def phase(control, name):
        if threads > 1:
            if control.resources.pool.size != threads:
                sys.exit(f"threads={threads} gives a pool of {control.resources.pool.size}")
            replay.take_over(control.resources.pool)
        with plain_phase(control, name):
            before = replay.clocks()
            yield
            if name in PHASES:
                gains.update({clock: value - before[clock] for clock, value in replay.clocks().items()})

    with mock.patch.object(Control, "phase", phase):
        result = longstep.solve(problem, method="predictor-corrector", threads=threads, max_iterations=iterations)
    return {clock: gain / result.iterations for clock, gain in gains.items()} if result.iterations else None


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("folder", type=Path)
    add("--only", default="", help="models whose name contains this")
    add("--workers", type=int, default=8, help="default: 8")
    add("--iterations", type=int, default=5, help="the most for one solve (default: 5)")
    add("--repeats", type=int, default=3, help="the times are medians of this many (default: 3)")
    add("--dispatch", type=float, help="µs for each task (default: measured)")
    add("--out", type=Path, default=RESULTS, help=f"where suite.py keeps the models' arrays (default: {RESULTS})")
    args = parser.parse_args()
    if args.workers < 2 or min(args.iterations, args.repeats) < 1 or not (args.dispatch or 0) >= 0:
        parser.error("--workers must be at least 2, --iterations and --repeats at least 1 and --dispatch at least 0")

    replay, cache, rows, speed_ups = Replay(), ArrayCache(args.out), [], []
    if args.dispatch is None:
        args.dispatch = 1e6 * replay.measured_dispatch() * math.log2(args.workers)
    replay.variable("dispatch_seconds").value = args.dispatch / 1e6
    per_iteration(problem_of(warm_up_arrays()), replay, 1, args.iterations)
    for model in models_in(args.folder, args.only):
        problem = cache.problem(model)
        pairs = [
            [per_iteration(problem, replay, threads, args.iterations) for threads in (1, args.workers)]
            for _ in range(args.repeats)
        ]
        if not all(pairs[0]):
            print(f"{plain(model.name)} needs no iteration", file=sys.stderr)
            continue
        one, many = ({key: median(run[key] for run in runs) for key in runs[0]} for runs in zip(*pairs, strict=True))
        serial = many["caller"] - many["tasks"]
        simulated = serial + many["makespan"]
        speed_ups.append(one["caller"] / simulated)
        times = (three_digits(1e3 * seconds) for seconds in (one["caller"], many["tasks"], many["makespan"], serial))
        rows.append([model.name, *times, f"{speed_ups[-1]:.2f}"])
        print(f"{plain(model.name):32} {speed_ups[-1]:5.2f}", file=sys.stderr, flush=True)
    if not rows:
        sys.exit("no model was measured")
    header = ["model", "one thread", "tasks in turn", f"tasks on {args.workers}", "outside tasks", "simulated speed-up"]
    print(f"Milliseconds for an iteration, of the first {args.iterations}; {args.dispatch:.2g} µs for each dispatch.\n")
    print(table(header, rows))
    mean = geometric_mean(speed_ups)
    print(f"\nSimulated speed-up on {args.workers} workers, geometric mean: {mean:.2f}; the target on 8 is {TARGET}.")
    return int(mean < TARGET)


if __name__ == "__main__":
    sys.exit(main())
