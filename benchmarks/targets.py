"""Print the predictor-corrector's iterations with a constant fraction of μ_g in place of μ_t, ÷ those with μ_t.

python benchmarks/targets.py FOLDER...
"""

import sys
from statistics import geometric_mean
from unittest.mock import patch

from folders import models_in
from longstep.ipm import steps
from paper_table import run

FRACTIONS = (0.16, 0.4, 1.0)  # the last is Mehrotra's rule


def in_place_of_adaptive(fraction):
    sigma = steps.PredictorCorrector._sigma

    def with_constant(method, means, reduction):
        return sigma(method, means._replace(adaptive=fraction * means.arithmetic), reduction)

    return patch.object(steps.PredictorCorrector, "_sigma", with_constant)


def outcomes_of(model):
    """With μ_t, and then with each fraction."""
    problem = model.load()
    outcomes = [run(model, problem, method="predictor-corrector", threads=1)]
    for fraction in FRACTIONS:
        with in_place_of_adaptive(fraction):
            outcomes.append(run(model, problem, method="predictor-corrector", threads=1))
    return outcomes


def main(folders):
    print("| set | iterations with μ_t |", *(f"{fraction:g} μ_g |" for fraction in FRACTIONS))
    print("|---|" + "--:|" * (1 + len(FRACTIONS)))
    faults = []
    for folder in folders:
        counts = []
        for model in models_in(folder):
            iterations, found = zip(*outcomes_of(model), strict=True)
            counts.append([max(1, each) for each in iterations])
            faults += [f"{model.name}: {fault}" for fault in found if fault]
        ratios = (geometric_mean(row[k] / row[0] for row in counts) for k in range(1, 1 + len(FRACTIONS)))
        print(f"| {folder} | {sum(row[0] for row in counts):,} |", *(f"{ratio:.3f} |" for ratio in ratios), flush=True)
    print("\nThe ratios are geometric means.", *faults or ["Every answer is right."], sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
