"""The one place where Ray is started or joined: calling nobody, and leaving nothing behind."""

import contextlib
import logging
import os
import secrets
import signal
import site
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..common.errors import QrarenaError, one_line
from ..common.files import explained
from ..common.machine import environment
from .cluster import check_listening

#: Ray reads these when it is imported, and its own processes inherit them.
_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this keeps it on loopback
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or under `uv run` it copies the working directory
}
#: The same switches, for a Ray that the caller has imported already.
_CONSTANTS = ("ENABLE_RAY_CLUSTER", "RAY_ENABLE_UV_RUN_RUNTIME_ENV")
#: A socket's path may have 103 bytes, of which our folder's name and Ray take up to 78.
_LONGEST_TEMP = 24
_NOT_A_NODE = "this machine is not one of its nodes; add it with `ray start --address`"


def _private_home(stack: contextlib.ExitStack) -> str:
    """A folder for Ray's sockets and logs that also serves as its HOME.

    Unless it finds this file there, Ray asks metadata addresses which cloud it is on.
    """
    parent = tempfile.gettempdir()
    if len(os.fsencode(parent)) > _LONGEST_TEMP:
        parent = "/tmp"
    with explained("write in", parent):
        scratch = tempfile.TemporaryDirectory(prefix="qr", dir=parent, ignore_cleanup_errors=True)
        folder = stack.enter_context(scratch)
        Path(folder, "ray_bootstrap_config.yaml").write_text("{}\n")
    return folder


def _use_own_token(stack: contextlib.ExitStack) -> None:
    """Give this Ray a new authentication token, through the environment.

    Ray would keep one in its private HOME, where workers, who have the real one, would not find
    it; they would be turned away and started again without end.
    """
    from ray._raylet import AuthenticationTokenLoader

    forget = AuthenticationTokenLoader.instance().reset_cache  # of any earlier Ray's token
    stack.callback(forget)
    stack.enter_context(environment({"RAY_AUTH_TOKEN": secrets.token_hex(32)}))
    forget()


def _import_ray(stack: contextlib.ExitStack) -> Any:
    """`ray`, with our settings in force until `stack` closes."""
    stack.enter_context(environment(_SETTINGS))
    import ray
    from ray._private import ray_constants

    for name in _CONSTANTS:
        stack.callback(setattr, ray_constants, name, getattr(ray_constants, name))
        setattr(ray_constants, name, False)
    handler = signal.getsignal(signal.SIGTERM)  # Ray replaces it
    if handler is not None and threading.current_thread() is threading.main_thread():
        stack.callback(signal.signal, signal.SIGTERM, handler)
    return ray


def _home_at(folder: str) -> contextlib.AbstractContextManager[None]:
    # Without PYTHONUSERBASE, another HOME would hide what `pip install --user` installed.
    return environment({"HOME": folder, "PYTHONUSERBASE": site.getuserbase()})


@contextlib.contextmanager
def start_ray(cpus: int) -> Iterator[tuple[Any, bool]]:
    """Give the `ray` module, connected, and whether it was started here with `cpus` CPUs.

    It listens on loopback. A Ray that the caller has started is used as it is and left running.
    """
    with contextlib.ExitStack() as stack:
        ray = _import_ray(stack)
        if ray.is_initialized():
            stack.close()
            yield ray, False
            return
        home, folder = os.path.expanduser("~"), _private_home(stack)
        _use_own_token(stack)
        stack.callback(ray.shutdown)
        with _home_at(folder):
            try:
                ray.init(
                    address="local",  # whatever RAY_ADDRESS says
                    num_cpus=cpus,
                    num_gpus=0,
                    include_dashboard=False,
                    log_to_driver=False,
                    logging_level=logging.ERROR,
                    runtime_env={"env_vars": {"HOME": home}},
                    _temp_dir=folder,
                )
            except Exception as error:
                raise QrarenaError(
                    f"Ray did not start ({one_line(error)}); one worker runs without it"
                ) from error
        yield ray, True


def _why_not_joined(ray: Any, error: Exception) -> str:
    if isinstance(error, ray.exceptions.AuthenticationError):
        return (
            "authentication failed; put the cluster's token in RAY_AUTH_TOKEN or "
            "~/.ray/auth_token, and set RAY_AUTH_MODE as it is on the cluster"
        )
    if "No node info found" in str(error.__cause__):
        return _NOT_A_NODE
    return one_line(error.__cause__ or error)


@contextlib.contextmanager
def join_ray(address: str) -> Iterator[Any]:
    """Give the `ray` module, connected to the cluster at `address`, which is left running."""
    check_listening(address)
    with contextlib.ExitStack() as stack:
        ray = _import_ray(stack)
        if ray.is_initialized():
            if (joined := ray.get_runtime_context().gcs_address) != address:
                raise QrarenaError(
                    f"this process is connected to the Ray at {joined}, so it cannot use {address}"
                )
            stack.close()
            yield ray
            return
        if not ray._private.services.find_node_ids():  # Ray would wait a minute for one
            raise QrarenaError(f"cannot use the Ray cluster at {address}: {_NOT_A_NODE}")
        stack.callback(ray.shutdown)  # of a cluster that it did not start, only the connection
        try:
            with environment({"RAY_gcs_server_port_wait_time_s": "1"}):  # one attempt, not 20
                ray.init(address=address, log_to_driver=False, logging_level=logging.CRITICAL)
        except Exception as error:
            raise QrarenaError(
                f"cannot use the Ray cluster at {address}: {_why_not_joined(ray, error)}"
            ) from error
        yield ray
