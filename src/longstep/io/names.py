"""Names for rows and columns that have none, or none that a format can hold."""

from __future__ import annotations


def unused_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, or the like of it if that is taken. The name is then taken too."""
    name, attempt = wanted, 1
    while name in taken:
        attempt += 1
        name = f"{wanted}_{attempt}"
    taken.add(name)
    return name
