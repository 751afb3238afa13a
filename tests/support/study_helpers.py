import pytest


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    """Keep the commands' automatic checkpoints out of the user's own cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "cnfgeom" / "checkpoints"


def numbers_of(result):
    """Every bit of a result but its times."""
    names = [name for name in result.rows.dtype.names if not name.startswith("seconds")]
    return repr(result.rows[names].tolist())
