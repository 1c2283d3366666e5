from collections.abc import Iterable
from typing import Any

from ..common.arrays import Statuses

class Refusal(Exception): ...

def parse(
    chunks: Iterable[bytes], relax: bool, max_rows: int, max_columns: int, max_entries: int, seed: int
) -> tuple[dict[str, Any], list[tuple[int, str, int]]]: ...
def parse_basis(
    chunks: Iterable[bytes],
    rows: int,
    row_names: bytes,
    columns: int,
    column_names: bytes,
    constant: bytes,
    seed: int,
    any_shape: bool,
) -> tuple[Statuses, Statuses, int]: ...
