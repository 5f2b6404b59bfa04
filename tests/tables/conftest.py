import pytest

import eoskit_tables as tables


@pytest.fixture
def read(tmp_path):
    """Read a table from its text or bytes."""

    def read(content, **options):
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read_table(path, **options)

    return read
