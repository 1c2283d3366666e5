import pytest

import longstep
from planted import KINDS, planted


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_planted_answers_are_found(kind, presolve):
    faults = {}
    for seed in range(KINDS.index(kind), 600, len(KINDS)):
        model = planted(seed)
        mark, fault = model.grade(longstep.solve(model.problem, presolve=presolve))
        if mark != "right":
            faults[seed] = fault
    assert faults == {}
