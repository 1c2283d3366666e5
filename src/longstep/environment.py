"""What this installation runs on."""

from __future__ import annotations

from .ipm._kernel import vector_paths
from .linalg import load_source


def describe(backend: str = "auto") -> dict[str, str]:
    try:
        source = load_source(backend)
    except ImportError as error:
        cholmod, blas = f"none ({error})", "none"
    else:
        cholmod = f"{source.version} from {source.name}, {'with' if source.has_metis else 'without'} METIS"
        blas = source.blas.name
    return {"CHOLMOD": cholmod, "BLAS": blas, "vector path": vector_paths()[-1]}
