"""What qrarena needs from its dependencies, and their older releases did not do."""

import errno
import fcntl
import os

import numpy as np
import pytest
from qrarena.arena.folder import claim
from qrarena.common import QrarenaError
from qrarena.common.cache import cached
from qrarena.common.compiled.blas import one_blas_thread
from qrarena.common.progress import reporting_to
from threadpoolctl import threadpool_info, threadpool_limits

pytestmark = pytest.mark.filterwarnings("ignore:flock not supported")


def test_the_blas_that_numpy_ships_is_found_and_held_to_one_thread():
    if "openblas" not in np.show_config("dicts")["Build Dependencies"]["blas"]["name"]:
        pytest.skip("this numpy was built with another BLAS")
    with threadpool_limits(2), one_blas_thread():
        found = [library for library in threadpool_info() if library["user_api"] == "blas"]
    assert {library["num_threads"] for library in found} == {1}


def break_flock(monkeypatch, number):
    """Fail as a network disk without locks does."""

    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOTSUP, errno.ENOSYS])
def test_a_table_is_built_without_waiting_where_flock_fails(number, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    break_flock(monkeypatch, number)
    with reporting_to(lambda task, *_: pytest.fail(task)):
        assert cached("test", lambda: {"table": np.arange(3)})["table"].tolist() == [0, 1, 2]


def test_a_folder_that_cannot_be_locked_is_not_blamed_on_another_run(tmp_path, monkeypatch):
    break_flock(monkeypatch, errno.ENOLCK)
    with pytest.raises(QrarenaError, match="cannot lock"), claim(tmp_path, {}):
        pass


def test_a_folder_is_claimed_on_a_disk_that_has_no_flock(tmp_path, monkeypatch):
    break_flock(monkeypatch, errno.ENOSYS)
    with claim(tmp_path, {}):
        assert (tmp_path / "run.json").exists()
