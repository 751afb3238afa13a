import secrets

import pytest


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    """Where the default checkpoints of this test go. Through conftest.py, every test has one."""
    cache = tmp_path_factory.getbasetemp() / f"cache-{secrets.token_hex(4)}"
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache))
    return cache / "cnfgeom" / "checkpoints"


def numbers_of(result):
    """Every bit of a result but its times."""
    names = [name for name in result.rows.dtype.names if not name.startswith("seconds")]
    return repr(result.rows[names].tolist())
