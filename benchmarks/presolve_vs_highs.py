"""Compare presolve with that of HiGHS: the time it takes, and the rows it leaves.

    python benchmarks/presolve_vs_highs.py FOLDER

Times are CPU seconds, the least of --repeats runs. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from statistics import geometric_mean

import longstep
from contenders import Highs, arrays_of
from folders import models_in
from longstep.presolve import presolve

TIME_TARGET, ROW_TARGET = 0.5, 1.15


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def ours(problem):
    seconds, presolved = timed(presolve, problem)
    return seconds, presolved.problem.A.shape[0]


def theirs(problem):
    highs = Highs("ipx", arrays_of(problem), threads=1).highs
    seconds, _ = timed(highs.presolve)
    return seconds, highs.getPresolvedLp().num_row_


def minimisation(problem):
    bounds = problem.row_lower, problem.row_upper, problem.col_lower, problem.col_upper
    return longstep.Problem(-problem.c, problem.A, *bounds) if problem.maximize else problem


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--only", default="", help="models whose name contains this")
    parser.add_argument("--repeats", type=int, default=1)
    args = parser.parse_args()
    models = models_in(args.folder, args.only)
    if not models or args.repeats < 1:
        parser.error("nothing to run")

    time_ratios, row_ratios = [], []
    print(f"{'model':30} {'rows':>8} {'left':>8} {'HiGHS':>8} {'seconds':>8} {'HiGHS':>8}")
    for model in models:
        problem = minimisation(model.load())
        (seconds, rows), (their_seconds, their_rows) = (
            min(contender(problem) for _ in range(args.repeats)) for contender in (ours, theirs)
        )
        time_ratios.append(seconds / their_seconds)
        row_ratios.append(max(rows, 1) / max(their_rows, 1))
        sizes = f"{problem.A.shape[0]:8} {rows:8} {their_rows:8}"
        print(f"{model.name:30} {sizes} {seconds:8.3f} {their_seconds:8.3f}", flush=True)
    time_ratio, row_ratio = geometric_mean(time_ratios), geometric_mean(row_ratios)
    print(f"time ÷ HiGHS's:      {time_ratio:.3f} (geometric mean; target at most {TIME_TARGET})")
    print(f"rows left ÷ HiGHS's: {row_ratio:.3f} (geometric mean; target at most {ROW_TARGET})")
    return int(time_ratio > TIME_TARGET or row_ratio > ROW_TARGET)


if __name__ == "__main__":
    sys.exit(main())
