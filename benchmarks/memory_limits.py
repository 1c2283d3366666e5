"""Solve each model under rising limits on memory. It must solve or be refused with an estimate, and never be killed.

    python benchmarks/memory_limits.py lp/large --option method=predictor-corrector

Each limit is what the last refusal asked for, and counts from the process's size with the model read. The table has the
first limit at which the model solves. tests/limited.py has the two kinds of limit.
"""

import argparse
import statistics
import sys
from pathlib import Path

import longstep
from folders import campaign, limited, models_in
from longstep.linalg import load_backend
from report import table


def endings_of(model, kind, options):
    problem = model.load()

    def solve():
        result = longstep.solve(problem, **options)
        expected = model.objective if result.status == "optimal" and model.objective is not None else None
        is_wrong = expected is not None and abs(result.objective - expected) > 1e-6 * (1 + abs(expected))
        return "wrong objective" if is_wrong else str(result.status)

    return list(limited.under_rising_limits(solve, kind, seconds=60 + options["time_limit"]))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="models whose name contains this")
    parser.add_argument("--kind", choices=limited.KINDS, default=limited.KINDS[0])
    campaign.add_option_flag(parser)
    args = parser.parse_args()
    options = {"time_limit": 100} | dict(args.option)
    load_backend(options.get("backend", "auto"))
    rows, fullest, ratios = [], 0.0, []
    for model in models_in(args.folder, args.only):
        *earlier, last = endings = endings_of(model, args.kind, options)
        is_right = last.how == "returned" and last.detail == (model.status or last.detail)
        refusals, slow = (sum(each.how == how for each in earlier) for how in ("refused", "returned"))
        megabytes = (f"{size / 1e6:.0f}" for size in (last.limit, last.peak))
        rows.append([model.name, str(refusals), str(slow), *megabytes, "pass" if is_right else f"FAIL: {last.detail}"])
        fullest = max(fullest, *(each.peak / each.limit for each in endings))
        ratios.append(last.limit / max(last.peak, 1))
    print(table(["model", "refusals", "out of time", "limit, MB", "peak, MB", "outcome"], rows))
    print(f"\nNo peak was above {fullest:.2f} of its limit.")
    print(f"The limit that sufficed was {statistics.median(ratios):.1f} times the peak, at the median.")
    return int(any(row[-1] != "pass" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
