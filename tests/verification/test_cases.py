import pytest
from verification.cases import CASES


@pytest.mark.parametrize("name", CASES)
def test_known_answer(name):
    rows = list(CASES[name][2]())
    assert rows
    assert [row for row in rows if not row.error <= row.limit] == []
