from collections.abc import Iterable
from typing import Any

class Refusal(Exception): ...

def parse(
    chunks: Iterable[bytes], relax: bool, max_rows: int, max_columns: int, max_entries: int, seed: int
) -> tuple[dict[str, Any], list[tuple[int, str, int]]]: ...
