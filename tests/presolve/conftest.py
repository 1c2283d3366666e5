import pytest

from longstep.presolve import presolved


@pytest.fixture
def any_size(monkeypatch):
    """Fold and sparsify small models too."""
    monkeypatch.setattr(presolved, "LEAST_NONZEROS", 1)
