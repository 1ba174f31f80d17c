"""A real `qrarena play --web` in a process of its own, on loopback."""

import contextlib
import http.client
import json
import re
import resource
import signal
import subprocess
import sys
from urllib.parse import urlsplit


class Server:
    def __init__(self, arguments, folder, open_files=None):
        """`open_files` is the soft and the hard limit on them, as `ulimit -n` sets."""

        def limit():
            resource.setrlimit(resource.RLIMIT_NOFILE, open_files)

        self.process = subprocess.Popen(
            [sys.executable, "-m", "qrarena.cli", "play", *arguments.split(), "--web"],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            preexec_fn=limit if open_files else None,
        )
        #: What it printed as it started.
        self.said = ""
        while not (found := re.search(r"http://\S+", self.said)):
            line = self.process.stdout.readline()
            assert line, self.said
            self.said += line
        self.address = found[0]

    def link(self):
        """A connection that opens when it is used, and stays open until either end closes it."""
        return http.client.HTTPConnection(urlsplit(self.address).netloc, timeout=120)

    def call(self, route, body=None, token="", link=None, **headers):
        """The status, and the reply as JSON if it is that. A given `link` is not closed."""
        where = urlsplit(self.address)
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"} | headers
        path = route if route.startswith("/") else where.path + route
        with contextlib.nullcontext(link) if link else contextlib.closing(self.link()) as link:
            link.request("GET" if body is None else "POST", path, data, headers)
            reply = link.getresponse()
            text = reply.read().decode()
        return reply.status, json.loads(text) if "json" in reply.getheader("Content-Type") else text

    def join(self, name=""):
        return self.call("join", {"id": name})[1]["token"]

    def step(self, token, view, choose=lambda moves: moves[-1]):
        """Make a move, or go on to the next hand."""
        moves = [action["move"] for action in view["actions"]]
        body = {"position": view["position"], "move": choose(moves) if moves else None}
        status, after = self.call("act", body, token)
        assert status == 200, after
        return after

    def play_all(self, token, choose=lambda moves: moves[-1]):
        views = [self.call("table", token=token)[1]]
        while not views[-1]["finished"]:
            views.append(self.step(token, views[-1], choose))
        return views

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        return self.process.communicate(timeout=60)[0]


@contextlib.contextmanager
def serving(arguments, folder, open_files=None):
    server = Server(arguments, folder, open_files)
    try:
        yield server
    finally:
        if server.process.returncode is None:
            server.stop(signal.SIGKILL)
