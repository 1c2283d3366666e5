"""The BLAS for the large products of a factorization: SciPy's, which is always there and knows current processors.

Our own threads divide the work and each calls the BLAS, so it must take several callers at once and start no threads
of its own meanwhile. Where that cannot be made sure of, the kernels of csrc/linalg/dense.c do all the work.
"""

from __future__ import annotations

import ctypes
import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from scipy.linalg import cython_blas
from threadpoolctl import ThreadpoolController

from ..host import system
from ._factor import address_in

BUFFER_ADDRESSES = 2**28  # bytes that a BLAS may map for each caller. OpenBLAS hangs or exits if it cannot.

_GEMM_NAMES = ("scipy_dgemm_", "dgemm_")
# threadpoolctl's own setter may heed only the first thread that used it.
_SETTER_NAMES = ("scipy_openblas_set_num_threads", "openblas_set_num_threads", "MKL_Set_Num_Threads")
_OPENMP = "omp_get_max_threads", "omp_set_num_threads"
_ACCELERATE = "BLASGetThreading", "BLASSetThreading"  # from macOS 15 on; 1 stands for one thread


class Count(NamedTuple):
    """A library's number of threads."""

    get: Callable[[], int]
    set: Any


class Blas:
    """`routines` are the addresses of dgemm, of dsyrk and of the setter of a count by thread; 0 for none."""

    def __init__(self, name: str, products: tuple[int, int], shared: list[Count], by_thread: Count | None) -> None:
        self.name, self._shared, self._by_thread = name, shared, by_thread
        self.routines = *products, address_of(by_thread.set) if by_thread else 0
        self._lock, self._users = threading.RLock(), 0
        self._saved: list[int] = []
        system.after_fork(self._forget_users)

    def has_room(self, threads: int) -> bool:
        return system.free_addresses() > threads * BUFFER_ADDRESSES

    @contextmanager
    def confined(self) -> Iterator[None]:
        """It runs on the calling thread alone. Of the counts that all threads share, the last to leave restores."""
        own = self._by_thread.get() if self._by_thread else 0  # the kernels set this one, in each thread
        with self._lock:
            if not self._users:
                self._saved = [each.get() for each in self._shared]
                self._set([1] * len(self._shared))
            self._users += 1
        try:
            yield
        finally:
            self._leave()
            if self._by_thread:
                self._by_thread.set(own)

    def _leave(self) -> None:
        with self._lock:
            self._users = max(self._users - 1, 0)
            if not self._users:
                self._set(self._saved)

    def _set(self, values: list[int]) -> None:
        for count, value in zip(self._shared, values, strict=True):
            count.set(value)

    def _forget_users(self) -> None:
        self._lock = threading.RLock()
        if self._users:
            self._users = 1
            self._leave()


def address_of(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _first_of(handle: ctypes.CDLL, names: tuple[str, ...]) -> Any:
    return next((getattr(handle, name) for name in names if hasattr(handle, name)), None)


def _count_in(handle: ctypes.CDLL, names: tuple[str, str]) -> Count | None:
    return Count(*(getattr(handle, name) for name in names)) if all(hasattr(handle, name) for name in names) else None


def _described(library: Any) -> str:
    name = {"openblas": "OpenBLAS", "flexiblas": "FlexiBLAS"}.get(library.internal_api, library.internal_api.upper())
    details = filter(None, [getattr(library, "architecture", None), "on OpenMP" * _is_openblas(library, "openmp")])
    return f"{name} {library.version} ({', '.join(details)})".removesuffix(" ()")


def _is_openblas(library: Any, threading_layer: str) -> bool:
    return bool(library.internal_api == "openblas" and library.threading_layer == threading_layer)


def _libraries_behind(handle: ctypes.CDLL) -> list[Any]:
    """NumPy may bring a BLAS of its own, which is left alone if the two can be told apart."""
    loaded = ThreadpoolController().select(user_api="blas").lib_controllers
    if (gemm := _first_of(handle, _GEMM_NAMES)) is None:  # Windows does not look into a module's libraries
        return [each for each in loaded if "scipy.libs" in each.filepath] or loaded
    setter = _first_of(handle, _SETTER_NAMES)  # a libblas may be a front for the library that has this
    own = [
        each
        for each in loaded
        if address_of(_first_of(each.dynlib, _GEMM_NAMES)) == address_of(gemm)
        or (setter and address_of(_first_of(each.dynlib, _SETTER_NAMES)) == address_of(setter))
    ]
    return loaded if any(each.internal_api == "flexiblas" for each in own) else own  # that one calls another


def blas_behind(handle: ctypes.CDLL, gemm: int, syrk: int) -> Blas:
    """The one to which this module is linked, with the addresses of its two routines."""
    if accelerate := _count_in(handle, _ACCELERATE):
        return Blas("Accelerate", (gemm, syrk), [], accelerate)
    libraries = _libraries_behind(handle)
    name = ", ".join(map(_described, libraries)) or "an unknown BLAS"
    on_openmp = [each for each in libraries if _is_openblas(each, "openmp")]
    by_thread = _count_in(on_openmp[0].dynlib, _OPENMP) if on_openmp else None
    lacks_locks = any(_is_openblas(each, "disabled") for each in libraries)  # a serial build may
    if not libraries or lacks_locks or (on_openmp and not by_thread):
        return Blas(f"own kernels, in place of {name}", (0, 0), [], None)
    shared = [
        Count(each.get_num_threads, _first_of(each.dynlib, _SETTER_NAMES) or each.set_num_threads)
        for each in libraries
        if not on_openmp or (each not in on_openmp and each.internal_api != "flexiblas")
    ]
    return Blas(name, (gemm, syrk), shared, by_thread)


@functools.cache
def load_blas() -> Blas:
    capsules = cython_blas.__pyx_capi__
    return blas_behind(ctypes.CDLL(cython_blas.__file__), address_in(capsules["dgemm"]), address_in(capsules["dsyrk"]))
