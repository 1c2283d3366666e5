"""What one solve lends to its linear algebra."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ._thread_pool import ThreadPool
from .backends import Backend


@dataclass(frozen=True)
class Resources:
    backend: Backend
    pool: ThreadPool
    checkpoint: Callable[[], None]  # called between and within long steps, from any thread; it raises to end the solve
    note_analysis: Callable[[float], None] = lambda _: None  # told the predicted seconds of each, before it begins
