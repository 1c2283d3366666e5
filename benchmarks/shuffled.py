"""Solve a folder of models with rows and columns shuffled, and rescaled by seeded factors from 1e-3 to 1e3.

    python benchmarks/shuffled.py path/to/netlib
    python benchmarks/shuffled.py path/to/netlib --only pilot87 --seed 2 --option verbose=True

Each answer is judged on the changed model, against the folder's expected.csv, whose objective the change preserves.
"""

import argparse
import sys
import zlib
from collections import Counter
from functools import partial

import numpy as np
from scipy import sparse

import longstep
from folders import campaign, judge, models_in


def shuffled(problem, rng, decades=3.0):
    rows, columns = (rng.permutation(count) for count in problem.A.shape)
    row_factors, column_factors = (10.0 ** rng.uniform(-decades, decades, count) for count in problem.A.shape)
    entries = sparse.coo_array(problem.A[rows][:, columns])
    entries.data = entries.data * row_factors[entries.row] * column_factors[entries.col]
    return longstep.Problem(
        problem.c[columns] * column_factors,
        entries,
        problem.row_lower[rows] * row_factors,
        problem.row_upper[rows] * row_factors,
        problem.col_lower[columns] / column_factors,
        problem.col_upper[columns] / column_factors,
        maximize=problem.maximize,
        offset=problem.offset,
        name=problem.name,
    )


def variant(model, seed):
    return shuffled(model.load(), np.random.default_rng([seed, zlib.crc32(model.name.encode())]))


def attempt(seed, options, model):
    problem = variant(model, seed)
    result = longstep.solve(problem, **options)
    return *judge.grade(problem, result, model.status, model.objective), result.iterations


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="models whose name contains this")
    parser.add_argument("--unsolved", type=int, default=2, help="how many may end with no verdict (default: 2)")
    parser.add_argument("-v", "--verbose", action="store_true", help="a line for every model")
    campaign.add_option_flag(parser)
    args = parser.parse_args()

    models = models_in(args.folder, args.only)
    grades, total_iterations = Counter(), 0
    for model, mark, fault, iterations in campaign.graded(partial(attempt, args.seed, dict(args.option)), models, 300):
        grades[mark] += 1
        total_iterations += iterations
        if fault or args.verbose:
            print(f"{model.name:20} {mark:10} {iterations:4} it  {fault}", flush=True)
    print(
        f"seed {args.seed}: {grades['right']} of {len(models)} solved, {grades['wrong']} wrong, "
        f"{grades['no verdict']} no verdict, {grades['failed']} failed; {total_iterations} iterations"
    )
    return int(not models or grades["wrong"] + grades["failed"] > 0 or grades["no verdict"] > args.unsolved)


if __name__ == "__main__":
    sys.exit(main())
