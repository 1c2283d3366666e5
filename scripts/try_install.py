"""Install longstep as a new user would, in new environments outside the checkout, and solve a model each time.

    python3 scripts/try_install.py python3.11 python3.13

For each Python it builds the wheels, then tries both wheels, longstep's alone, the sdist and a git URL, all made from
the last commit. Wheels are installed without a compiler. Only the C runtime may be loaded from the system.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODEL, OPTIMUM = "max\n 3 x + 5 y\nst\n x + y <= 7\n x + 3 y <= 15\n 3 x + y <= 18\nend\n", 29.0
BUILD_SECONDS = 180
RUNTIME = re.compile(r"(libc|libm|libdl|librt|libpthread|libgcc_s|libz|libstdc\+\+|ld-linux[\w-]*)\.so")
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "LONGSTEP", "LD_"))}


class Failure(Exception):
    pass


def run(*command, cwd, **variables):
    done = subprocess.run(command, cwd=cwd, env=ENVIRONMENT | variables, capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"{' '.join(map(str, command))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def check_libraries(site):
    for module in [*site.glob("longstep/**/*.so"), *site.glob("sksparse/*.so"), *site.glob("cvxopt/cholmod*.so")]:
        for name, path in re.findall(r"(\S+) => (\S+)", run("ldd", module, cwd=site)):
            if not (RUNTIME.match(Path(name).name) or Path(path).resolve().is_relative_to(site)):
                raise Failure(f"{module.name} needs {name} from the system")


def attempt(python, folder, packages, backend, compiles):
    folder.mkdir()
    run(python, "-m", "venv", "venv", cwd=folder)
    pip, longstep = folder / "venv/bin/pip", folder / "venv/bin/longstep"
    flags, variables = ([], {}) if compiles else (["--only-binary", ":all:"], {"CC": "false"})
    start = time.monotonic()
    run(pip, "install", "--no-cache-dir", *flags, *packages, cwd=folder, **variables)
    seconds = time.monotonic() - start

    (folder / "model.lp").write_text(MODEL)
    factorizing = "--no-presolve", "--method", "predictor-corrector"
    answer = json.loads(run(longstep, "solve", "model.lp", "--json", *factorizing, cwd=folder))
    if answer["status"] != "optimal" or not answer["iterations"] or abs(answer["objective"] - OPTIMUM) > 1e-6:
        raise Failure(f"the answer is {answer}")
    version = run(longstep, "--version", cwd=folder)
    if not re.search(rf"CHOLMOD.*{backend}", version):
        raise Failure(f"expected the CHOLMOD of {backend}, but --version says:\n{version}")
    site = next(folder.glob("venv/lib/python*/site-packages"))
    check_libraries(site)
    if not (site / "longstep/py.typed").exists():
        raise Failure("py.typed is missing")
    if seconds > BUILD_SECONDS:
        raise Failure(f"the installation took {seconds:.0f} s, over {BUILD_SECONDS}")
    return f"installed in {seconds:.0f} s; " + "; ".join(" ".join(line.split()) for line in version.splitlines())


def try_python(python, scratch):
    """Yield whether each way of installing works."""
    run("git", "clone", "--quiet", ROOT, "clone", cwd=scratch)
    print(f"{run(python, '-V', cwd=scratch).strip()}: building the wheels", flush=True)
    run("make", "wheels", f"PYTHON={python}", "DIST=dist", cwd=scratch / "clone")
    dist = scratch / "clone/dist"
    ways = {
        "both wheels": (list(dist.glob("*.whl")), "scikit-sparse", False),
        "wheel alone": (list(dist.glob("longstep-*manylinux*.whl")), "cvxopt", False),
        "sdist": (list(dist.glob("*.tar.gz")), "cvxopt", True),
        "git URL": ([f"git+{(scratch / 'clone').as_uri()}"], "cvxopt", True),
    }
    for name, way in ways.items():
        try:
            print(f"  {name:12} ok: {attempt(python, scratch / name.replace(' ', '-'), *way)}", flush=True)
            yield True
        except Failure as failure:
            print(f"  {name:12} FAILED: {failure}", flush=True)
            yield False


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pythons", nargs="+")
    outcomes = []
    for python in parser.parse_args().pythons:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                outcomes += try_python(os.path.abspath(python) if "/" in python else python, Path(scratch).resolve())
            except (Failure, FileNotFoundError) as failure:
                sys.exit(f"error: {failure}")
    print(f"{sum(outcomes)} passed, {outcomes.count(False)} failed")
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
