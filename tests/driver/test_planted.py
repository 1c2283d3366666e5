import pytest

import longstep
from planted import KINDS, planted, variation_of
from variations import VARIATIONS

either_method = pytest.mark.parametrize("method", ["auto", "predictor-corrector"])


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("kind", KINDS)
@either_method
def test_planted_answers_are_found(kind, presolve, method):
    faults = {}
    for seed in range(KINDS.index(kind), 600, len(KINDS)):
        model = planted(seed)
        mark, fault = model.grade(longstep.solve(model.problem, method=method, presolve=presolve))
        if mark != "right":
            faults[seed] = fault
    assert faults == {}


@pytest.mark.parametrize("variation", list(VARIATIONS)[1:])
def test_variations_get_no_wrong_verdict_and_hardly_ever_none(variation):
    models = [planted(seed, variation) for seed in range(1000)]
    marks = [model.grade(longstep.solve(model.problem, method="predictor-corrector"))[0] for model in models]
    assert "wrong" not in marks and marks.count("no verdict") <= 1


def test_the_default_does_as_well_on_a_mixture_of_them():
    models = [planted(seed, variation_of(seed)) for seed in range(1000)]
    marks = [model.grade(longstep.solve(model.problem))[0] for model in models]
    assert "wrong" not in marks and marks.count("no verdict") <= 1
