import pytest

from tests.support.excel_engine import excel_in_memory


@pytest.fixture
def excel():
    with excel_in_memory() as excel:
        yield excel
