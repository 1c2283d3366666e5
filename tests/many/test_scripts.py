"""Sweeps as users write them, each in a script of its own."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import longstep

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(longstep.__file__).parents[1])}
OWN_CLASSES = """
    import enum
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    import longstep

    class Product(enum.StrEnum):
        bread = "bread"

    class Method(enum.StrEnum):
        simplex = "simplex"

    class Seconds(float):
        pass

    class Bakery(longstep.Problem):
        def __init__(self, demand):
            super().__init__([2], [[1]], demand, name=Product.bread, col_names=list(Product))
            self.report = lambda: demand

    if __name__ == "__main__":
        class Branch(Bakery):
            pass

        results = longstep.solve_many([Bakery(3), Branch(4)], {}, method=Method.simplex, time_limit=Seconds(60))
        print(*(result.value(Product.bread) for result in results))
"""


def write_script(folder, text):
    (folder / "sweep.py").write_text(textwrap.dedent(text))
    return [sys.executable, folder / "sweep.py"]


def run_script(folder, text, **variables):
    command = write_script(folder, text)
    return subprocess.run(command, env=ENVIRONMENT | variables, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("executor", ["None", "ProcessPoolExecutor(1, multiprocessing.get_context('spawn'))"])
def test_classes_of_the_script_need_not_reach_the_workers(tmp_path, executor):
    run = run_script(tmp_path, OWN_CLASSES.format(executor))
    assert (run.stdout, run.stderr) == ("3.0 4.0\n", "")


def test_local_processes_need_no_main_guard_and_ignore_a_greeting(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('welcome', end=' ', flush=True)")
    script = """
        import longstep
        print(*(result.objective for result in longstep.solve_many([longstep.Problem([2], [[1]], 3)] * 2)))
    """
    run = run_script(tmp_path, script, PYTHONPATH=f"{tmp_path}{os.pathsep}{ENVIRONMENT['PYTHONPATH']}")
    assert (run.stdout, run.stderr) == ("welcome 6.0 6.0\n", "")


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_spawning_pool_without_a_main_guard_raises(tmp_path, method):
    script = f"""
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        import longstep

        with ProcessPoolExecutor(1, multiprocessing.get_context("{method}")) as pool:
            results = longstep.solve_many([longstep.Problem([2], [[1]], 3)] * 2, pool)
        print([result.objective for result in results])
    """
    run = run_script(tmp_path, script)
    assert (run.returncode, run.stdout) == (1, "")
    assert "RuntimeError: the executor's workers died before they were given a model" in run.stderr


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(not os.path.exists(f"/proc/self/task/{os.getpid()}/children"), reason="needs /proc")
@pytest.mark.parametrize("forks", [False, True])
def test_workers_end_with_a_killed_parent(tmp_path, forks):
    """The worker is in the middle of a solve that would take hours. A fork of the parent keeps its pipes open."""
    script = f"""
        import os
        import sys
        import time

        import numpy as np

        import longstep

        def models():
            rng = np.random.default_rng(0)
            yield longstep.Problem(rng.uniform(1, 2, 300), rng.uniform(0, 1, (200, 300)), row_lower=1)
            print(open(f"/proc/self/task/{{os.getpid()}}/children").read(), flush=True)
            if {forks} and not os.fork():
                sys.stdin.read()
                os._exit(0)
            print(flush=True)
            time.sleep(600)

        longstep.solve_many(models(), threads=1, verbose=True, method="classical", gamma=1 - 1e-9, max_iterations=10**8)
    """
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(write_script(tmp_path, script), env=ENVIRONMENT, text=True, **pipes) as parent:
        try:
            worker = int(parent.stdout.readline())
            parent.stdout.readline()
            assert any(line.startswith("iter") for line in parent.stderr)
        finally:
            parent.kill()
        try:
            for _ in range(3000):
                if is_running(worker):
                    time.sleep(0.01)
            assert not is_running(worker)
        finally:
            if is_running(worker):
                os.kill(worker, signal.SIGKILL)
