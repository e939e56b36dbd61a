import pytest

from benchmarks.properties import PROPERTIES, trial


@pytest.mark.parametrize(
    "seed",
    range(2 * len(PROPERTIES)),
    ids=lambda seed: f"{PROPERTIES[seed % len(PROPERTIES)].__name__}-{seed}",
)
def test_a_sample_of_random_models(seed):
    error, allowed = trial(seed)
    assert error <= allowed
