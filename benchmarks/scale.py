"""Peak memory on huge models, and how memory and the time of an iteration grow with the size of a model.

    python benchmarks/scale.py lp/huge --growth lp/large/stormG2-125.mps.bz2 lp/huge/stormG2_1000.mps.bz2

Each model is read and solved in a fresh process, whose peak memory includes the reading and the names.
"""

import argparse
import sys
from pathlib import Path

from folders import ModelFile, models_in
from report import table, three_digits
from suite import record_of
from trial import run_trial

MOST_MEMORY = 2.5e9
MOST_GROWTH = 12.0  # for eight times the size
LIMIT = 1800.0


def measure(model, threads):
    print(f"solving {model.name!r}", file=sys.stderr, flush=True)
    outcome = run_trial("longstep", model.path, threads=threads, limit=LIMIT)
    if outcome.get("crashed"):
        sys.exit(f"{model.name!r} failed with {outcome['status']}")
    problem = model.load()
    record = record_of("longstep", outcome, problem, model.status, model.objective, LIMIT)
    if not record["solved"]:
        sys.exit(f"{model.name!r} was not solved: {record['fault']}")
    return record | {"nonzeros": problem.A.nnz, "mean_iteration": record["seconds"] / max(record["iterations"], 1)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument(
        "--growth", nargs=2, type=Path, default=[], metavar=("SMALL", "BIG"), help="one model, two sizes"
    )
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()
    if not args.folder and not args.growth:
        parser.error("give a folder, --growth, or both")

    models = {path.resolve(): ModelFile(path) for path in args.growth}
    models |= {model.path.resolve(): model for model in (models_in(args.folder) if args.folder else [])}
    records = {path: measure(model, args.threads) for path, model in models.items()}
    rows = []
    for path, record in records.items():
        work = f"{record['nonzeros']:,}", three_digits(record["seconds"]), record["iterations"]
        peak = record["peak_memory"]
        rows.append([models[path].name, *work, f"{peak / 1e6:,.0f}", "pass" if peak < MOST_MEMORY else "FAIL"])
    print(table(["model", "nonzeros", "seconds", "iterations", "peak MB", f"under {MOST_MEMORY / 1e9} GB"], rows))

    if args.growth:
        small, big = (records[path.resolve()] for path in args.growth)
        for record in (small, big):
            record["own_memory"] = record["peak_memory"] - record["idle_memory"]
        growth = []
        for title, field, judged in (
            ("nonzeros", "nonzeros", False),
            ("peak memory", "peak_memory", True),
            ("peak memory less the idle process", "own_memory", False),
            ("whole time ÷ iterations", "mean_iteration", True),
            ("median time of an iteration", "median_iteration", False),
        ):
            if small.get(field) and big.get(field):
                factor = big[field] / small[field]
                growth.append([title, f"{factor:.1f}", ("pass" if factor <= MOST_GROWTH else "FAIL") if judged else ""])
        print("\n" + table(["growth", "factor", f"at most {MOST_GROWTH:g}"], growth))
        rows += growth
    return int(any(row[-1] == "FAIL" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
