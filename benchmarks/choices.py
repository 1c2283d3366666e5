"""Time the default beside each choice that it could have made, and print a table of the ratios.

    python benchmarks/choices.py lp/big --gap-on pypsa

"Other system" is the whole factor where the default takes conjugate gradients, and those where it could have.
It and simplex are stopped once they cannot be the fastest. The share of dgemm's rate counts the flops of the exact
factor, against the time of assembly and factorization. It needs an idle machine.
"""

import argparse
import contextlib
import io
import math
import re
import sys
import time
from pathlib import Path
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np
from scipy.linalg.blas import dgemm
from threadpoolctl import threadpool_limits

import longstep
from folders import RESULTS, ArrayCache, judge, models_in
from longstep.linalg import iterative_system
from measures import OUR_TOLERANCE
from report import table, three_digits

THREADS = 2
DGEMM_ORDER = 2000
WIDE_GAP = 1e-5
PATIENCE = 3  # the interior method alone is stopped at this many times the default's seconds
INTERIOR = "predictor-corrector"


def dgemm_rate():
    A, seconds = np.asfortranarray(np.random.default_rng(0).random((DGEMM_ORDER, DGEMM_ORDER))), math.inf
    with threadpool_limits(THREADS):
        for _ in range(3):
            start = time.perf_counter()
            dgemm(1.0, A, A)
            seconds = min(seconds, time.perf_counter() - start)
    return 2 * DGEMM_ORDER**3 / seconds


class Timer:
    """Solves one model, and keeps the faults of its answers."""

    def __init__(self, model, problem):
        self.model, self.problem, self.faults = model, problem, []

    def seconds(self, **options):
        """Infinite if a time limit stopped it."""
        with contextlib.redirect_stderr(io.StringIO()) as log:
            self.result = result = longstep.solve(self.problem, threads=THREADS, **options)
        self.log = log.getvalue()
        if result.status == "time_limit":
            return math.inf
        if "gap" in options:
            fault = not longstep.verify(self.problem, result, gap=options["gap"]) and "verify refuses it"
        else:
            fault = judge.fault(self.problem, result, self.model.status, self.model.objective, OUR_TOLERANCE)
        self.faults += [f"{self.model.name} with {options}: {fault}"] * bool(fault)
        return result.timings["total"]


def other_system_seconds(timer, iterates, limit):
    """None if there are too few inequalities for conjugate gradients."""
    if iterates:
        forced = patch.object(iterative_system, "HEAVY_STEPS", math.inf)
    elif np.mean(timer.problem.row_lower != timer.problem.row_upper) > iterative_system.LEAST_OPTIONAL:
        first_look = iterative_system._first_look
        forced = patch.object(iterative_system, "_first_look", lambda *given: (first_look(*given)[0], True))
    else:
        return None
    with forced:
        return timer.seconds(method=INTERIOR, time_limit=limit)


def figures_of(timer, rate, with_gap):
    default = timer.seconds()
    interior = timer.seconds(method=INTERIOR, verbose=True, time_limit=PATIENCE * default)
    iterates, flops = "conjugate gradients" in timer.log, re.search(r"(\S+) flops", timer.log)
    share = None
    if flops and not iterates and interior < math.inf:
        share = float(flops[1]) * timer.result.iterations / timer.result.timings["factorize"] / rate
    limit = min(default, interior)
    forced = interior, other_system_seconds(timer, iterates, limit), timer.seconds(method="simplex", time_limit=limit)
    against_best = default / min(seconds for seconds in forced if seconds)
    vertex = timer.seconds(crossover=True) / default
    wide_gap = timer.seconds(gap=WIDE_GAP) / default if with_gap else None
    return default, *forced, against_best, vertex, wide_gap, share


def cell(value):
    return "" if value is None else "slower" if value == math.inf else three_digits(value)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="models whose name contains this")
    parser.add_argument("--gap-on", default="", help="time the wide gap only on models whose name contains this")
    args, cache, rate = parser.parse_args(), ArrayCache(RESULTS), dgemm_rate()
    rows, faults = {}, []
    for model in models_in(args.folder, args.only):
        timer = Timer(model, cache.problem(model))
        rows[model.name] = figures_of(timer, rate, args.gap_on in model.name)
        faults += timer.faults
        print(model.name, *map(cell, rows[model.name]), sep=" | ", file=sys.stderr, flush=True)
    header = ["model", "default", "interior alone", "other system", "simplex", "default ÷ the best", "vertex ÷ default"]
    header += [f"gap={WIDE_GAP:g} ÷ default", "share of dgemm's rate"]
    means = [geometric_mean(row[k] for row in rows.values()) for k in (4, 5)]
    lines = [[name, *map(cell, row)] for name, row in rows.items()]
    print(table(header, [*lines, ["geometric mean", "", "", "", "", *map(cell, means), "", ""]]))
    print(f"\ndgemm reaches {rate / 1e9:.0f} GF/s.", *faults or ["Every answer is right."], sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
