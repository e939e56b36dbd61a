import pytest

from febem.materials.criteria.envelope import Envelope, meet


def test_an_unknown_kind_is_not_taken_for_another():
    with pytest.raises(NotImplementedError):
        meet(Envelope(99.0, 1.0, (1.0, 1.0, 0.5), 1.0, 0.0, 0.0), True, 1.0, 0.0, 0.0)
