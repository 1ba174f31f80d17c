"""A real `qrarena play --web` in a process of its own, on loopback."""

import contextlib
import http.client
import json
import re
import signal
import subprocess
import sys
from urllib.parse import urlsplit


class Server:
    def __init__(self, arguments, folder):
        command = [sys.executable, "-m", "qrarena.cli", "play", *arguments.split(), "--web"]
        self.process = subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        said = ""
        while not (found := re.search(r"http://\S+", said)):
            line = self.process.stdout.readline()
            assert line, said
            said += line
        self.address = found[0]

    def call(self, route, body=None, token="", **headers):
        """The status, and the reply as JSON if it is that."""
        where = urlsplit(self.address)
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"} | headers
        path = route if route.startswith("/") else where.path + route
        with contextlib.closing(http.client.HTTPConnection(where.netloc, timeout=120)) as link:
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
def serving(arguments, folder):
    server = Server(arguments, folder)
    try:
        yield server
    finally:
        if server.process.returncode is None:
            server.stop(signal.SIGKILL)
