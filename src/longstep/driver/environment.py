"""What this installation runs on."""

from __future__ import annotations

from ..ipm._kernel import vector_paths
from ..linalg import load_backend


def describe(backend: str = "auto") -> dict[str, str]:
    try:
        loaded = load_backend(backend)
    except ImportError as error:
        cholmod, blas, fallbacks = f"none ({error})", "none", ""
    else:
        origin = f"{loaded.version} from" if loaded.library.adopted else "none on this system, under"
        cholmod = f"{origin} {loaded.name}, {'with' if loaded.has_metis else 'without'} METIS"
        blas, fallbacks = loaded.blas.name, "; ".join(loaded.fallbacks)
    parts = {"CHOLMOD": cholmod, "BLAS": blas, "vector path": vector_paths()[-1]}
    return parts | {"fallback": fallbacks} if fallbacks else parts
