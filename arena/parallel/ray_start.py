"""The one place where Ray is started or joined: with no outside calls and no files left."""

import contextlib
import functools
import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...common.errors import QrarenaError, one_line
from ...common.files import explained
from ...common.interrupts import tidying_before_sigterm
from ...common.machine import environment
from .cluster import check_listening, same_address

#: Ray's own processes inherit these.
_SETTINGS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on Linux too, this keeps it on loopback
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or under `uv run` it copies the working directory
}
#: In this process, Ray read its switches into these when it was imported.
_CONSTANTS = {
    "ENABLE_RAY_CLUSTER": False,
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False,
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": True,  # which answers SIGTERM with a C++ stack trace
}
#: What the user has set for some other Ray does not apply to one that we start.
_OUR_OWN = {"RAY_AUTH_MODE": "token", "RAY_ENABLE_K8S_TOKEN_AUTH": None, "RAY_REDIS_ADDRESS": None}
_JOINING = {
    "RAY_gcs_server_port_wait_time_s": "1",  # one attempt, not 20
    # A task on a node that falls silent is sent again only when a ping goes unanswered, which by
    # default takes seven minutes. Ray's servers allow one ping a minute.
    "RAY_grpc_client_keepalive_time_ms": "65000",
    "RAY_grpc_client_keepalive_timeout_ms": "30000",
}
#: A socket's path may have 103 bytes, of which our folder's name and Ray take up to 78.
_LONGEST_TEMP = 24
_NOT_A_NODE = "this machine is not one of its nodes; add it with `ray start --address`"


def _private_home(stack: contextlib.ExitStack) -> str:
    """Make a folder for Ray's sockets and logs that also serves as its HOME.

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
    from ray._raylet import AuthenticationTokenLoader, Config

    def forget() -> None:
        """Ray keeps the mode and the token that it last read."""
        Config.initialize("")
        AuthenticationTokenLoader.instance().reset_cache()

    stack.callback(forget)
    stack.enter_context(environment({**_OUR_OWN, "RAY_AUTH_TOKEN": secrets.token_hex(32)}))
    forget()


def _replace(stack: contextlib.ExitStack, module: Any, name: str, value: object) -> None:
    stack.callback(setattr, module, name, getattr(module, name))
    setattr(module, name, value)


def _import_ray(stack: contextlib.ExitStack) -> Any:
    """Import `ray`, with our settings in force until `stack` closes."""
    import ray  # first, or it would keep our settings as its defaults
    from ray._private import ray_constants, utils

    stack.enter_context(tidying_before_sigterm())
    _replace(stack, utils, "set_sigterm_handler", lambda handler: None)
    debugger = {"PYTHONBREAKPOINT": os.environ.get("PYTHONBREAKPOINT")}  # Ray leaves its own there
    stack.enter_context(environment(_SETTINGS | debugger))
    for name, value in _CONSTANTS.items():
        _replace(stack, ray_constants, name, value)
    return ray


def _start_apart(stack: contextlib.ExitStack, services: Any) -> None:
    """Keep Ray's processes out of our process group, all of which `timeout` sends SIGTERM.

    If they stopped first, Ray would end this process before it had saved. Only on Linux do they
    die with it all the same, should it be killed.
    """
    if sys.platform == "linux":
        apart = functools.partial(services.ConsolePopen, process_group=0)
        _replace(stack, services, "ConsolePopen", apart)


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
        _start_apart(stack, ray._private.services)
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
            if not same_address(joined := ray.get_runtime_context().gcs_address, address):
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
            with environment(_JOINING):
                ray.init(address=address, log_to_driver=False, logging_level=logging.CRITICAL)
        except Exception as error:
            raise QrarenaError(
                f"cannot use the Ray cluster at {address}: {_why_not_joined(ray, error)}"
            ) from error
        yield ray
