"""Time scipy.optimize.linprog and longstep.linprog on the smallest models of a folder, as a loop would call them.

    python benchmarks/linprog_vs_scipy.py lp/netlib

Both get the same arguments, with sparse matrices and default options. They are called in turn in one process, and each
time is a median over the calls after the first. suite.py runs this too, if it is given a folder named netlib.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

import numpy as np
from scipy import optimize, sparse

import longstep
from folders import models_in
from measures import LINPROG_MODELS, LINPROG_TARGET, OUR_TOLERANCE, linprog_speed_up
from report import linprog_table

CALLS = 15


def linprog_arguments(problem):
    A, lower, upper = sparse.csr_array(problem.A), problem.row_lower, problem.row_upper
    equal = lower == upper
    above, below = ~equal & (upper < np.inf), ~equal & (lower > -np.inf)
    arguments = {"c": -problem.c if problem.maximize else problem.c}
    if above.any() or below.any():
        arguments["A_ub"] = sparse.vstack([A[np.flatnonzero(above)], -A[np.flatnonzero(below)]], format="csr")
        arguments["b_ub"] = np.concatenate([upper[above], -lower[below]])
    if equal.any():
        arguments |= {"A_eq": A[np.flatnonzero(equal)], "b_eq": upper[equal]}
    return arguments | {"bounds": np.column_stack([problem.col_lower, problem.col_upper])}


def agree(ours, theirs):
    if ours.status or theirs.status:
        return ours.status == theirs.status
    return bool(abs(ours.fun - theirs.fun) <= OUR_TOLERANCE * (1 + abs(theirs.fun)))


def time_both(problem, calls):
    arguments, functions = linprog_arguments(problem), {"longstep": longstep.linprog, "scipy": optimize.linprog}
    times, agreed = {name: [] for name in functions}, True
    for _ in range(1 + calls):
        answers = []
        for name, linprog in functions.items():
            start = time.perf_counter()
            answers.append(linprog(**arguments))
            times[name].append(time.perf_counter() - start)
        agreed &= agree(*answers)
    medians = {name: statistics.median(seconds[1:]) for name, seconds in times.items()}
    return medians | {"nonzeros": problem.A.nnz, "agree": agreed}


def compare(problems, count=LINPROG_MODELS, calls=CALLS):
    """A record for each of the `count` problems with the fewest nonzeros. Both dicts go by name."""
    smallest = sorted(problems, key=lambda name: problems[name].A.nnz)[:count]
    return {name: time_both(problems[name], calls) for name in smallest}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--models", type=int, default=LINPROG_MODELS, help=f"default: {LINPROG_MODELS}")
    parser.add_argument("--calls", type=int, default=CALLS, help=f"for each median (default: {CALLS})")
    args = parser.parse_args()
    if min(args.models, args.calls) < 1:
        parser.error("--models and --calls must be positive")
    records = compare({model.name: model.load() for model in models_in(args.folder)}, args.models, args.calls)
    figure, differ = linprog_speed_up(records), sum(not record["agree"] for record in records.values())
    print(f"{linprog_table(records)}\n\n{differ} of {len(records)} answers differ.")
    print(f"SciPy ÷ longstep, geometric mean: {figure.text}; the target is {LINPROG_TARGET}.")
    return int(figure.value < LINPROG_TARGET)


if __name__ == "__main__":
    sys.exit(main())
