"""A running explorer, and a reader for its answers that shares no code with it."""

import contextlib
import http.client
import json
import threading
from urllib.parse import urlencode

import numpy as np

from cnfgeom.web.explorer._presets import PRESETS
from cnfgeom.web.explorer._server import ExplorerServer

PRESET = {preset.name: preset.state for preset in PRESETS}


@contextlib.contextmanager
def running_server(start=PRESET["Fig. 2"], port=0):
    with ExplorerServer(port, start) as server:
        thread = threading.Thread(target=server.serve_forever, args=[0.02])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def get(port, path, headers=None):
    with contextlib.closing(
        http.client.HTTPConnection("127.0.0.1", port, timeout=170)
    ) as connection:
        connection.request("GET", path, headers=headers or {})
        response = connection.getresponse()
        return response.status, response.read()


def ask(port, kind, **query):
    """The engine's answer, or the text of its refusal."""
    status, body = get(port, f"/api/{kind}?{urlencode(query)}")
    if status == 400:
        return body.decode()
    assert status == 200, body
    end = 4 + int.from_bytes(body[:4], "little")

    def revive(value):
        if "array" not in value:
            return value
        return np.frombuffer(
            body[end + value["start"] : end + value["end"]], value["array"].lower()
        )

    return json.loads(body[4:end], object_hook=revive)
