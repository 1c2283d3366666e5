import dataclasses
from pathlib import Path

import numpy as np
import pytest

import longstep

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def result():
    problem = longstep.read(Path(__file__).parents[2] / "examples" / "production.lp")
    return longstep.solve(problem, method="predictor-corrector")


def test_the_lines_are_the_history(result):
    from matplotlib import pyplot

    figure = result.plot()
    assert pyplot.gcf() is figure
    pyplot.close(figure)
    drawn = {line.get_label(): line.get_xydata() for axes in figure.axes for line in axes.lines}
    expected = {
        "gap": [record.gap or np.nan for record in result.history],
        "primal residual": [record.primal_residual or np.nan for record in result.history],
        "dual residual": [record.dual_residual or np.nan for record in result.history],
        "primal": [record.step_primal for record in result.history],
        "dual": [record.step_dual for record in result.history],
        "target": [record.mu_target / record.mu or np.nan for record in result.history],
    }
    assert drawn.keys() == expected.keys()
    assert len(result.history) > 2
    for label, values in expected.items():
        np.testing.assert_array_equal(drawn[label].T, [[record.iteration for record in result.history], values])
    assert [axes.get_yscale() for axes in figure.axes] == ["log", "linear", "log"]


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a", b"\x89PNG")])
def test_the_extension_picks_the_format(result, tmp_path, name, start):
    result.plot(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_unknown_format_spoils_no_file(result, tmp_path):
    (tmp_path / "model.lp").write_text("kept")
    with pytest.raises(ValueError, match="'lp' is not supported"):
        result.plot(tmp_path / "model.lp")
    assert (tmp_path / "model.lp").read_text() == "kept"


def test_names_are_plain_text(result, tmp_path):
    infeasible = dataclasses.replace(result, status=longstep.Status.infeasible, message="row $\\frac{a$ <b>\x1b")
    with matplotlib.rc_context({"svg.fonttype": "none", "text.usetex": True}):
        infeasible.plot(tmp_path / "a.svg")
    assert "row $\\frac{a$ &lt;b&gt;" in (tmp_path / "a.svg").read_text()
    assert "\x1b" not in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, 1e-300, 1e300, None])
def test_histories_with_nothing_to_show(result, tmp_path, value):
    numbers = dict.fromkeys(("gap", "primal_residual", "dual_residual", "mu", "mu_target"), value)
    history = () if value is None else (dataclasses.replace(result.history[0], **numbers),)
    figure = dataclasses.replace(result, history=history).plot(tmp_path / "a.png")
    assert [text.get_text() for text in figure.axes[0].texts] == ["The solve took no iterations."] * (value is None)


def test_pivots_are_counted_in_the_title(result, tmp_path):
    crossed = dataclasses.replace(result, pivots=1)
    assert f"{result.iterations} iterations and 1 pivot," in crossed.plot(tmp_path / "a.svg").get_suptitle()
    figure = dataclasses.replace(result, iterations=0, history=(), pivots=7).plot(tmp_path / "a.svg")
    assert "optimal after 7 pivots," in figure.get_suptitle()
    (note,) = (text.get_text() for text in figure.axes[0].texts)
    assert note == "These pivots left no history to draw.\nFor one, solve with no method and no start."


def test_the_progress_of_simplex_is_drawn_with_its_zeros(tmp_path):
    rng = np.random.default_rng(0)
    won = longstep.solve(longstep.Problem(rng.uniform(1, 2, 150), rng.uniform(-0.5, 1, (60, 150)), 1))
    assert won.iterations == 0 and len(won.history) > 1
    errors, objectives = won.plot(tmp_path / "a.png").axes
    drawn = {line.get_label(): list(line.get_ydata()) for line in (*errors.lines, *objectives.lines)}
    assert drawn == {
        "primal residual": [record.primal_residual for record in won.history],
        "dual residual": [record.dual_residual for record in won.history],
        "objective": [record.primal_objective for record in won.history],
        "answer": [won.objective],
    }
    low, high = errors.get_ylim()
    assert low < 0 < max(drawn["primal residual"]) < high


@pytest.mark.parametrize(("lower", "upper"), [([3, 0], [4, 2]), (0, np.inf)], ids=["infeasible", "unbounded"])
def test_a_verdict_of_simplex_with_no_objective(lower, upper, tmp_path):
    won = longstep.solve(longstep.Problem([-1, -1], [[1, 1], [1, 1]], lower, upper), presolve=False)
    errors, objectives = won.plot(tmp_path / "a.png").axes
    assert max(line.get_ydata()[-1] for line in errors.lines) > 0
    assert [text.get_text() for text in objectives.texts] == ["No record has a finite objective."]
