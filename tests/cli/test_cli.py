import errno
import gzip
import json
import os
import signal
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path

import pytest

import longstep
from longstep.cli import commands, main
from longstep.host.memory import TooLarge
from longstep.options import Options
from longstep.result import Cause

CASES = Path(__file__).parents[1] / "cases"
OPTIMAL = CASES / "solve-maximize-dual-signs.lp"
INFEASIBLE = CASES / "solve-narrowly-infeasible.lp"
UNBOUNDED = CASES / "solve-empty-column-unbounded.lp"
COMMAND = [sys.executable, "-m", "longstep"]


@pytest.fixture
def run(capfd):
    return lambda *words: (main([str(word) for word in words]), *capfd.readouterr())


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr(commands, "solve", lambda *_, **__: pytest.fail("the solve began"))


def answer_with(monkeypatch, **changes):
    monkeypatch.setattr(commands, "solve", lambda problem, **_: replace(longstep.solve(problem), **changes))


@pytest.mark.parametrize("flags", ["", "--tau 5", "--gamma 1e-3", "--max-iterations 99", "--plot a.svg"])
def test_flags_of_the_interior_method_keep_to_it(run, flags, tmp_path, monkeypatch):
    if "--plot" in flags:
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    model = Path(__file__).parents[2] / "examples" / "production.lp"
    status, printed, _ = run("solve", model, "--json", *flags.split())
    assert status == 0 and (json.loads(printed)["iterations"] > 0) == bool(flags)


def test_the_result_goes_to_stdout_and_the_log_to_stderr(run):
    status, out, err = run("solve", OPTIMAL)
    facts = {label: value.strip() for label, value in (line.split(":", 1) for line in out.splitlines())}
    assert (status, facts["status"], float(facts["objective"])) == (0, "optimal", pytest.approx(122))
    assert err
    assert run("solve", OPTIMAL, "--quiet")[::2] == (0, "")


@pytest.mark.parametrize("extension", [".json", ".sol"])
@pytest.mark.parametrize(
    ("words", "verdict", "exit_status", "verified"),
    [
        ([OPTIMAL], "optimal", 0, 0),
        ([INFEASIBLE], "infeasible", 3, 0),
        ([UNBOUNDED], "unbounded", 4, 0),
        ([OPTIMAL, "--max-iterations", 0, "--no-presolve"], "iteration_limit", 5, 5),
    ],
)
def test_solve_save_and_verify(run, tmp_path, extension, words, verdict, exit_status, verified):
    path = tmp_path / f"answer{extension}"
    status, out, _ = run("solve", *words, "--json", "--solution", path)
    summary = json.loads(out, parse_constant=pytest.fail)
    assert (status, summary["status"], type(summary["iterations"])) == (exit_status, verdict, int)
    assert (summary["objective"] is None) == bool(summary["explanation"]) == (exit_status in (3, 4))
    assert run("verify", words[0], path)[0] == verified


def test_verify_rejects_a_changed_value(run, tmp_path):
    path = tmp_path / "answer.json"
    run("solve", OPTIMAL, "--solution", path)
    saved = json.loads(path.read_text())
    saved["row_duals"]["timber"] += 1e-3
    path.write_text(json.dumps(saved))
    assert run("verify", OPTIMAL, path)[0] == 5
    assert run("verify", OPTIMAL, path, "--tol", 0.1)[0] == 0
    assert run("verify", INFEASIBLE, path)[0] == 2


def test_a_claim_without_evidence_does_not_hold(run, tmp_path):
    for verdict, model in (("optimal", OPTIMAL), ("infeasible", INFEASIBLE), ("unbounded", UNBOUNDED)):
        (tmp_path / "claim.json").write_text(json.dumps({"format": 1, "status": verdict}))
        status, _, err = run("verify", model, tmp_path / "claim.json")
        assert status == 5 and "holds no" in err


def test_every_option_has_a_flag(run, monkeypatch):
    given = {}
    monkeypatch.setattr(commands, "solve", lambda problem, **options: given.update(options) or longstep.solve(problem))
    values = {"method": "adaptive", "tau": 4, "gamma": 0.01, "tol": 1e-7, "max_iterations": 9, "time_limit": 2.5}
    values |= {"gap": 1e-5, "threads": 1, "backend": "cvxopt"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]
    assert run("solve", OPTIMAL, *flags, "--no-presolve", "--no-polish", "--no-verbose", "--no-crossover")[0] == 0
    assert given == values | {"presolve": False, "polish": False, "verbose": False, "crossover": False}
    assert {field.name for field in fields(Options)} - set(given) == {"callback", "start"}  # test_cli_bases.py has it


def test_the_explanation_is_ordered_short_and_plain(run, monkeypatch):
    causes = tuple(Cause("row", index, f"r{index}\x1b[2J", "lower", index) for index in range(25))
    answer_with(monkeypatch, status=longstep.Status.infeasible, explanation=causes)
    out = run("solve", OPTIMAL)[1]
    assert out.index("r24\\x1b") < out.index("r5\\x1b") < out.index("and 5 more")
    assert "\x1b" not in out
    assert json.loads(run("solve", OPTIMAL, "--json")[1])["explanation"][0]["name"] == "r24\x1b[2J"


def test_an_interrupted_solve_is_saved(run, monkeypatch, tmp_path):
    answer_with(monkeypatch, status=longstep.Status.interrupted)
    assert run("solve", OPTIMAL, "--solution", tmp_path / "answer.json")[0] == 130
    assert json.loads((tmp_path / "answer.json").read_text())["status"] == "interrupted"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "COMMAND"),
        (["solve"], "MODEL"),
        (["solve", "absent.mps"], "absent.mps: No such file"),
        (["solve", "."], "Is a directory"),
        (["solve", CASES / "mps-bounds-bv-li-ui.mps"], "--relax"),
        (["solve", CASES / "mps-undeclared-row.mps"], "line 6: unknown row 'LOAVS'"),
        (["solve", OPTIMAL, "--tol", "tight"], "--tol"),
        (["solve", OPTIMAL, "--tol", "nan"], "tol must"),
        (["solve", OPTIMAL, "--method", "adaptiv"], "did you mean 'adaptive'"),
        (["solve", OPTIMAL, "--solution", "absent/answer.sol"], "absent/answer.sol: No such file"),
        (["solve", OPTIMAL, "--solution", "answer.txt"], ".sol or .json"),
        (["solve", OPTIMAL, "--plot", "absent/plot.png"], "absent/plot.png: No such file"),
        (["verify", "-", "-"], "standard input"),
        (["verify", OPTIMAL, OPTIMAL], "not a solution"),
        (["convert", OPTIMAL, "model.txt"], ".mps or .lp"),
    ],
)
def test_bad_calls_are_explained_before_the_solve(run, no_solve, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(*words)
    assert (status, out, os.listdir()) == (2, "", [])
    assert cause in err.splitlines()[0]


def test_the_model_is_never_overwritten(run, no_solve, tmp_path):
    model = tmp_path / "model.lp"
    model.write_bytes(OPTIMAL.read_bytes())
    (tmp_path / "link.sol").symlink_to(model)
    for words in (["convert", model, model], ["solve", model, "--solution", tmp_path / "link.sol"]):
        status, _, err = run(*words)
        assert status == 2 and "overwrite" in err
    assert model.read_bytes() == OPTIMAL.read_bytes()


def test_missing_matplotlib_is_reported_first(run, no_solve, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.backend_bases", None)
    status, _, err = run("solve", OPTIMAL, "--plot", tmp_path / "plot.png")
    assert status == 2 and "longstep[plot]" in err


def test_plot(run, tmp_path):
    pytest.importorskip("matplotlib")
    assert run("solve", OPTIMAL, "--plot", tmp_path / "plot.mps")[0] == 2
    assert run("solve", OPTIMAL, "--plot", tmp_path / "plot.png")[0] == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("error", "exit_status"), [(MemoryError("needs 90 GB"), 5), (ImportError("no\nCHOLMOD"), 2)])
def test_failures_of_the_solver_take_one_line(run, monkeypatch, error, exit_status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(commands, "solve", fail)
    status, out, err = run("solve", OPTIMAL)
    assert (status, out, err.count("\n")) == (exit_status, "", 1)
    assert str(error).split()[-1] in err


def test_a_model_that_is_too_large_is_not_said_to_lack_memory(run, monkeypatch):
    def fail(*_, **__):
        raise TooLarge("the factor is too large")

    monkeypatch.setattr(commands, "solve", fail)
    assert run("solve", OPTIMAL) == (5, "", "longstep: error: the factor is too large\n")


def test_a_full_disk_does_not_cost_the_result(run, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    status, out, err = run("solve", OPTIMAL, "--quiet", "--solution", tmp_path / "answer.sol")
    assert status == 2 and "optimal" in out and "answer.sol: No space left" in err
    assert not os.listdir(tmp_path)


def test_convert_prints_warnings_as_plain_lines(run, tmp_path):
    status, out, err = run("convert", CASES / "mps-negative-upper-bound-alone.mps", tmp_path / "model.lp.gz")
    assert (status, out, err.count("\n")) == (0, "", 1)
    assert err.startswith("longstep: warning: ")
    assert longstep.read(tmp_path / "model.lp.gz").col_upper[0] == -4


def test_version(run):
    status, out, _ = run("--version")
    assert status == 0 and out.startswith(f"longstep {longstep.__version__}\n")
    assert all(f"{part}: " in out for part in ("CHOLMOD", "BLAS", "vector path"))


def test_standard_input_and_any_name_under_an_ascii_locale():
    model = gzip.compress("min x\nst\n 水: x <= -1\nend".encode())
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "solve", "-"], input=model, capture_output=True, env=environment)
    assert done.returncode == 3
    assert b"\\u6c34" in done.stdout


def test_ctrl_c_while_reading():
    def allow_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job starts with them ignored

    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "solve", "-"], preexec_fn=allow_interrupts, **pipes) as child:
        child.stdin.write(b"min " + b"+ x " * 500_000)  # more than a pipe holds, so the child is reading
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        assert (child.communicate(timeout=60)[1], child.returncode) == (b"longstep: interrupted\n", 130)


def test_a_broken_pipe_does_not_cost_the_solution(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = [*COMMAND, "solve", OPTIMAL, "--quiet", "--solution", tmp_path / "answer.sol"]
    done = subprocess.run(words, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "broken pipe" in done.stderr and (tmp_path / "answer.sol").exists()
