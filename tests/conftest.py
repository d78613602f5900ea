import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="module")
def short_checks():
    """Simulate barely enough graphs for a verdict, in tests that do not rest on which it is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dmcfit.inference.check._TASKS", 6)
        yield
