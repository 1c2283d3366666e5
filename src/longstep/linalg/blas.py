"""The BLAS for the large products of a factorization: SciPy's, which is always there and knows current processors.

Our own threads divide the work and each calls the BLAS, so its threads are switched off meanwhile.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import threading
from collections.abc import Callable
from typing import Any

from scipy.linalg import cython_blas
from threadpoolctl import ThreadpoolController

_GEMM_NAMES = ("scipy_dgemm_", "dgemm_")
_SETTER_NAMES = ("scipy_openblas_set_num_threads", "openblas_set_num_threads", "MKL_Set_Num_Threads")


class Blas:
    """Inside `with`, it runs on the calling thread alone. The count is global, so the last to leave restores it."""

    def __init__(self, libraries: list[Any]) -> None:
        self._libraries = libraries
        self.name = ", ".join(map(_described, libraries)) or "SciPy's BLAS"
        self._setters = [_setter_of(each) for each in libraries]
        # A serial OpenBLAS may be built without locks, and one on OpenMP would start a team in each of our threads.
        is_unfit = any(each.internal_api == "openblas" and each.threading_layer != "pthreads" for each in libraries)
        capsules = cython_blas.__pyx_capi__
        self.routines = None if is_unfit else (capsules["dgemm"], capsules["dsyrk"])
        self._lock, self._users = threading.RLock(), 0
        self._counts: list[int] = []
        os.register_at_fork(after_in_child=self._forget_users)

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._counts = [each.get_num_threads() for each in self._libraries]
                self._set([1] * len(self._libraries))
            self._users += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._users = max(self._users - 1, 0)
            if not self._users:
                self._set(self._counts)

    def _set(self, counts: list[int]) -> None:
        for setter, count in zip(self._setters, counts, strict=True):
            setter(count)

    def _forget_users(self) -> None:
        self._lock = threading.RLock()
        if self._users:
            self._users = 1
            self.__exit__()


def _setter_of(library: Any) -> Callable[[int], object]:
    """One that holds for all threads and obeys any. threadpoolctl's own may heed only the first thread that used it."""
    known = (getattr(library.dynlib, name) for name in _SETTER_NAMES if hasattr(library.dynlib, name))
    return next(known, library.set_num_threads)


def _described(library: Any) -> str:
    name = {"openblas": "OpenBLAS"}.get(library.internal_api, library.internal_api.upper())
    processor = getattr(library, "architecture", None)
    return f"{name} {library.version}" + (f" ({processor})" if processor else "")


def _gemm_of(handle: ctypes.CDLL) -> int | None:
    for name in _GEMM_NAMES:
        with contextlib.suppress(AttributeError):
            return ctypes.cast(getattr(handle, name), ctypes.c_void_p).value
    return None


@functools.cache
def load_blas() -> Blas:
    """NumPy may bring a BLAS of its own, which is left alone if the two can be told apart."""
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    gemm = _gemm_of(ctypes.CDLL(cython_blas.__file__))
    return Blas([each for each in libraries if gemm and _gemm_of(each.dynlib) == gemm] or libraries)
