"""No state of the cache on disk fails a job. These tests fail if numba's internals move."""

import errno
import runpy
import shutil

import numba
import pytest
from numba.core import caching

from drinknet._jit import cached_jit


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    path = tmp_path / "tiny.py"
    path.write_text("def scale(x):\n    return 1234567 * x\n")
    return path


def fresh(source):
    """The function as a new process would meet it."""
    return cached_jit(runpy.run_path(str(source), run_name="numba")["scale"])


def compilations(source, factor=1234567):
    scale = fresh(source)
    assert scale(2) == 2 * factor
    return sum(scale.stats.cache_misses.values())


def saved(source, ending):
    (path,) = source.parent.rglob(f"*.{ending}")
    return path


def other_constant(content):
    """Still a sound pickle, and sound machine code."""
    return content.replace((1234567).to_bytes(4, "little"), (7654321).to_bytes(4, "little"))


DAMAGE = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "another pickle": lambda content: b"K\x01.",
}


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        *(pytest.param(e, DAMAGE[d], id=f"{e} {d}") for e in ("nbi", "nbc") for d in DAMAGE),
        ("nbc", other_constant),
    ],
)
def test_a_damaged_file_is_compiled_again_once(source, ending, damage):
    assert compilations(source) == 1
    path = saved(source, ending)
    path.write_bytes(damage(path.read_bytes()))
    assert [compilations(source), compilations(source)] == [1, 0]


def test_a_full_disk_fails_nothing_and_leaves_no_old_code_in_use(source, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    assert compilations(source) == 1
    source.write_text("def scale(x):\n    return 1000 * x\n")
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert compilations(source, 1000) == 1
    assert [compilations(source, 1000), compilations(source, 1000)] == [1, 0]


def test_a_folder_that_can_no_longer_be_written_fails_nothing(source):
    scale = fresh(source)
    shutil.rmtree(source.parent / "cache")
    (source.parent / "cache").touch()  # Permissions would not stop root; a file in the way does.
    assert scale(2) == 2469134


def test_a_numba_without_the_internals_still_compiles_and_caches(source, monkeypatch):
    def missing(files):
        return files.no_such_part

    monkeypatch.setattr("drinknet._jit._SealedFiles", missing)
    assert [compilations(source), compilations(source)] == [1, 0]
