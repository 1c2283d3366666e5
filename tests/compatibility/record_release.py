"""Record what a release stores and what it makes public, for the tests in this folder. Run it once for each release:

PYTHONPATH=BUILT_RELEASE/src python tests/compatibility/record_release.py tests/compatibility/releases/COMMIT
"""

import dataclasses
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse

import longstep
from longstep.driver.ranging import NUMBERS, Ranges
from longstep.io.solution import read_solution, write_solution
from public_interface import TOOLS, core_interface, tool_interface

INF = np.inf
PROTOCOLS = (0, 2, 4, 5)
NAMES = {"row_names": ["labour", "steel", "größe"], "col_names": ["doors", "windows"]}
PROBLEMS = {
    "optimal": longstep.Problem(
        [3, 5], [[1, 0], [0, 2], [3, 2]], -INF, [4, 12, 18], maximize=True, offset=0.1, name="plant", **NAMES
    ),
    "infeasible": longstep.Problem([1, 1], [[1, 1], [1, 2], [1, -1]], [3, -INF, -5], [INF, 2, 5], **NAMES),
    "unbounded": longstep.Problem([-1, -1], [[1, -1]], 0, 1),
    # Its files need every `longstep:` comment: ranged rows, one that no MPS range gives exactly, and a large bound.
    "commented": longstep.Problem(
        [1, -1 / 3, 2], [[1, 1, 0], [0, 1e-3, 7]], [1, -0.1], [4, 0.3], [0, -INF, -2], [1e25, 5, -2], offset=-7
    ),
}


def plain(value):
    """An object's public contents as JSON, with floats as exact text."""
    if isinstance(value, longstep.Model):
        return plain(value.problem)
    if isinstance(value, Ranges):
        return {name: plain(getattr(value, name)) for name in NUMBERS} | {"report": str(value)}
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) or sparse.issparse(value):
        dense = value.toarray() if sparse.issparse(value) else value
        return f"{type(value).__name__} of {value.dtype} {dense.tolist()}"
    if isinstance(value, tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, float) else value


def edited_model():
    """Its last basis is for other rows and columns, and a deleted row has used up a name."""
    model = longstep.Model(PROBLEMS["optimal"])
    model.solve()
    model.add_columns(1, [1, 1, 1], names="shutters")
    model.add_rows([[0, 0, 1], [1, 1, 1]], None, [3, 100])
    model.delete_rows(4)
    return model


def record_pickles(folder, results):
    looked_up = longstep.solve(PROBLEMS["optimal"])
    looked_up.value("doors"), looked_up.dual("steel")  # fills the cached look-ups, which are pickled too
    stopped = longstep.solve(PROBLEMS["optimal"], presolve=False, max_iterations=1)
    objects = {f"{name} problem": problem for name, problem in PROBLEMS.items()}
    objects |= {
        f"{name} result": each for name, each in (results | {"looked-up": looked_up, "stopped": stopped}).items()
    }
    objects |= {f"{name} basis": each.basis for name, each in results.items() if each.basis is not None}
    objects |= {"ranges": longstep.ranging(PROBLEMS["optimal"], results["optimal"])}
    objects |= {"new model": longstep.Model(PROBLEMS["optimal"]), "edited model": edited_model()}
    for protocol in PROTOCOLS:
        (folder / f"protocol-{protocol}.pickle").write_bytes(pickle.dumps(objects, protocol))
    return plain(objects)


def record_files(folder, results):
    """Each file's contents, as the release itself reads them."""
    contents = {}
    for name, problem in PROBLEMS.items():
        for path in (folder / f"{name}.mps", folder / f"{name}.lp"):
            longstep.write(problem, path)
            contents[path.name] = plain(longstep.read(path))
        for path in (folder / f"{name}.json", folder / f"{name}.sol"):
            write_solution(problem, results[name], str(path))
            contents[path.name] = plain(read_solution(longstep.read(path.with_suffix(".mps")), path))
        if results[name].basis is not None:
            path = folder / f"{name}.bas"
            longstep.write_basis(results[name].basis, problem, path)
            contents[path.name] = plain(longstep.read_basis(path, longstep.read(path.with_suffix(".mps"))))
    return contents


def main(folder):
    warnings.simplefilter("ignore")
    folder.mkdir(parents=True)
    results = {name: longstep.solve(problem, presolve=False) for name, problem in PROBLEMS.items()}
    contents = {"pickles": record_pickles(folder, results), "files": record_files(folder, results)}
    (folder / "contents.json").write_text(json.dumps(contents, indent=1) + "\n")
    lines = core_interface() + [line for tool in TOOLS for line in tool_interface(tool)]
    (folder / "interface.txt").write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
