"""What a release stored opens whole. The samples were made by record_release.py, and are never made again."""

import dataclasses
import json
import pickle
from pathlib import Path

import pytest

import longstep
from longstep.cli import main
from longstep.io.solution import read_solution
from record_release import plain

RELEASES = Path(__file__).parent / "releases"
BEFORE_BASES = "1eded61"


def samples(*patterns, but=None):
    paths = sorted(path for pattern in patterns for path in RELEASES.glob(f"*/{pattern}") if path.stem != "contents")
    paths = [path for path in paths if path.parent.name != but]
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.name}")


def recorded(path):
    return json.loads(path.with_name("contents.json").read_text())


def restricted(found, expected):
    """`found` without the attributes that were added after the release."""
    if isinstance(found, dict) and isinstance(expected, dict):
        return {key: restricted(value, expected[key]) for key, value in found.items() if key in expected}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(restricted, found, expected))
    return found


def assert_whole(value, expected):
    assert restricted(plain(value), expected) == expected


@samples("*.pickle")
def test_pickles_load_whole_and_can_be_pickled_again(path):
    objects = pickle.loads(path.read_bytes())
    assert_whole(objects, recorded(path)["pickles"])
    assert_whole(pickle.loads(pickle.dumps(objects)), recorded(path)["pickles"])


@samples("*.pickle")
def test_unpickled_objects_work(path):
    objects = pickle.loads(path.read_bytes())
    for status in ("optimal", "infeasible", "unbounded"):
        problem, result = objects[f"{status} problem"], objects[f"{status} result"]
        assert isinstance(problem, longstep.Problem) and not problem.c.flags.writeable
        assert result.status is longstep.solve(problem).status is longstep.Status(status)
        assert longstep.verify(problem, dataclasses.replace(result))
        assert status in repr(result)
    for result in (objects["optimal result"], objects["looked-up result"]):
        by_name = result.value("windows"), result.reduced_cost("doors"), result.activity("größe"), result.dual("steel")
        assert by_name == pytest.approx((6, 0, 18, 1.5), abs=1e-7)


@samples("*.pickle", but=BEFORE_BASES)
def test_unpickled_bases_models_and_ranges_work(path):
    objects = pickle.loads(path.read_bytes())
    problem, model, ranges = objects["optimal problem"], objects["edited model"], objects["ranges"]
    started = longstep.solve(problem, start=objects["optimal basis"])
    assert (started.pivots, started.basis) == (0, objects["optimal result"].basis)
    assert ranges.c.tolist() == [[0, 7.5], [2, float("inf")]] and not ranges.c.flags.writeable
    assert objects["new model"].solve().objective == pytest.approx(36.1)
    resolved = model.solve(presolve=False)
    assert (resolved.pivots, resolved.objective, resolved.value("shutters")) == (0, pytest.approx(36.1), 0)
    model.add_rows([1, 0, 0], None, 1)
    assert model.problem.row_names[-2:] == ("R3", "R5") and model.solve().objective == pytest.approx(33.1)


@samples("*.bas")
def test_basis_files_read_as_they_did_and_as_the_solution_files_have_them(path):
    problem = longstep.read(path.with_suffix(".mps"))
    basis = longstep.read_basis(path, problem)
    assert_whole(basis, recorded(path)["files"][path.name])
    assert basis == read_solution(problem, path.with_suffix(".json")).basis
    assert longstep.solve(problem, start=basis).pivots == 0


@samples("*.mps", "*.lp")
def test_model_files_read_as_they_did(path):
    assert_whole(longstep.read(path), recorded(path)["files"][path.name])


@samples("*.json", "*.sol")
@pytest.mark.filterwarnings("ignore:.*the file holds no")
def test_solution_files_read_as_they_did(path):
    assert_whole(read_solution(longstep.read(path.with_suffix(".mps")), path), recorded(path)["files"][path.name])


@samples("*.json", "optimal.sol")
def test_solution_files_pass_verify(path):
    assert main(["verify", str(path.with_suffix(".mps")), str(path)]) == 0


@samples("commented.mps", "commented.lp")
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_comment_in_the_samples_matters(path, tmp_path):
    lines = path.read_text().splitlines(keepends=True)
    comments = [index for index, line in enumerate(lines) if "longstep:" in line]
    assert len(comments) >= 2
    for index in comments:
        (tmp_path / path.name).write_text("".join(lines[:index] + lines[index + 1 :]))
        assert plain(longstep.read(tmp_path / path.name)) != plain(longstep.read(path))
