"""Solutions as JSON. Files of every format number ever written must stay readable."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from typing import Any

from ..result import Result, Status
from .claim import COLUMN_VECTORS, ROW_VECTORS, Claim, Values
from .errors import ReadError

FORMAT = 1


def strict(value: float) -> float | None:
    """JSON has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None


def lines(model: str, result: Result, rows: list[str], columns: list[str]) -> Iterator[str]:
    head = {
        "format": FORMAT,
        "model": model,
        "status": str(result.status),
        "message": result.message,
        "objective": strict(result.objective),
        "iterations": int(result.iterations),
    }
    yield json.dumps(head, indent=1).removesuffix("\n}")
    for keys in zip(COLUMN_VECTORS, ROW_VECTORS, strict=True):
        for key, names in zip(keys, (columns, rows), strict=True):
            vector = getattr(result, key)
            named = None if vector is None else dict(zip(names, map(strict, vector.tolist()), strict=True))
            body = json.dumps(named, separators=(",\n  ", ": "))
            yield f',\n "{key}": ' + (f"{{\n  {body[1:-1]}\n }}" if named else body)
    yield "\n}\n"


class _Object(list[tuple[str, Any]]):
    """The members of an object, with any repeated names."""


def parse(text: str, path: str) -> Claim:
    try:
        document = dict(json.loads(text, object_pairs_hook=_Object, parse_int=float))
    except json.JSONDecodeError as error:
        line = text[max(text.rfind("\n", 0, error.pos) + 1, error.pos - 100) : error.pos + 100].partition("\n")[0]
        raise ReadError(f"the JSON is damaged or cut short: {error.msg}", path, error.lineno, line.strip()) from None
    except RecursionError:
        raise ReadError("the JSON is nested too deeply for a solution file", path) from None

    version = document.get("format")
    if not isinstance(version, float):
        raise ReadError('this JSON is not a solution file: it has no "format" number', path)
    if version != FORMAT:
        raise ReadError(f"this release reads solutions of format {FORMAT}, not {version:g}; upgrade longstep", path)
    if document.get("status") not in list(Status):
        raise ReadError(f'"status" must be one of {", ".join(Status)}', path)
    return Claim(
        Status(document["status"]),
        _number(document.get("objective"), "objective", path),
        {
            key: _values(document[key], key, path)
            for key in COLUMN_VECTORS + ROW_VECTORS
            if document.get(key) is not None
        },
    )


def _number(value: Any, name: str, path: str) -> float:
    if value is not None and not isinstance(value, float):
        raise ReadError(f"the value of '{name[:80]}' is not a number", path)
    return math.nan if value is None else value


def _values(members: Any, key: str, path: str) -> Values:
    if not isinstance(members, _Object):
        raise ReadError(f'"{key}" must be an object from names to numbers', path)
    return [(name, _number(value, name, path)) for name, value in members]
