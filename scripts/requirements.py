"""Print the requirements of the named extras and dependency groups of pyproject.toml, in a form that any pip takes."""

import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
lists = {
    "build": settings["build-system"]["requires"],
    "run": settings["project"]["dependencies"],
    **settings["project"]["optional-dependencies"],
    **settings["dependency-groups"],
}


def expand(name):
    for entry in lists[name]:
        yield from [entry] if isinstance(entry, str) else expand(entry["include-group"])


print("\n".join(requirement for name in sys.argv[1:] for requirement in expand(name)))
