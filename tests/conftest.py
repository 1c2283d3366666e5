import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def models():
    """The folder of public models, with one subfolder for each set."""
    folder = os.environ.get("LONGSTEP_MODELS")
    if not folder:
        pytest.skip("needs the public models: set LONGSTEP_MODELS to their folder")
    return Path(folder)
