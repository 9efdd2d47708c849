"""A browser without a screen: it keeps its cookie and calls the page's callbacks over HTTP."""

import http.client
import json
import re

from tests.servers import PATIENCE, wait_until


class Client:
    def __init__(self, port, headers=None):
        self.port, self.headers, self.callbacks = port, dict(headers or {}), None

    def request(self, path, body=None, content_type="application/json"):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            headers = {"Content-Type": content_type, **self.headers}
            content = body if isinstance(body, bytes) else body and json.dumps(body)
            connection.request("GET" if body is None else "POST", path, content, headers)
            response = connection.getresponse()
            response.text = response.read().decode(errors="replace")
        finally:
            connection.close()
        if cookie := response.getheader("Set-Cookie"):
            self.headers["Cookie"] = cookie.partition(";")[0]
        return response

    def open(self):
        self.end_id = re.search(r'"end_id":\s*"([^"]+)"', self.request("/").text)[1]
        self.callbacks = json.loads(self.request("/_dash-dependencies").text)
        return self

    def upload(self, content):
        """The server's reply: a token or an error."""
        return json.loads(self.request("/api/uploads", content, "application/octet-stream").text)

    def call(self, trigger, *states, value=1):
        """The server callback whose only input is `trigger`, as "id.property". `states` are in its order."""
        name, _, prop = trigger.partition(".")
        inputs = [{"id": name, "property": prop}]
        [callback] = [c for c in self.callbacks if c["inputs"] == inputs and not c["clientside_function"]]
        body = {
            "output": callback["output"],
            "inputs": [{**inputs[0], "value": value}],
            "changedPropIds": [trigger],
        }
        body["state"] = [
            given if isinstance(given, list) else {**declared, "value": given}
            for declared, given in zip(callback["state"], states, strict=True)
        ]
        if not callback["no_output"]:
            names = (output.rsplit(".", 1) for output in callback["output"].strip(".").split("..."))
            outputs = [{"id": name, "property": prop} for name, prop in names]
            body["outputs"] = outputs if callback["output"].startswith("..") else outputs[0]
        response = self.request(f"/_dash-update-component?endId={self.end_id}", body)
        assert response.status == 200, response.text
        return json.loads(response.text)

    def press_start(self, **entries):
        fields = [
            {
                "id": {"form": "design", "kind": "typed", "name": name},
                "property": "value",
                "value": str(value),
            }
            for name, value in {"model": "mm1", **entries}.items()
        ]
        return self.call("design-start.n_clicks", fields)["sideUpdate"]

    def start(self, **entries):
        """The new run's id."""
        update = self.press_start(**entries)
        assert "launch" in update, update
        if "wake" in update:
            self.call("wake.data", value=update["wake"]["data"])
        return update["launch"]["data"]["run"]

    def status(self, run):
        return json.loads(self.request(f"/api/runs/{run}/status").text)

    def wait(self, run, *states, pause=0.05):
        """The run's status once it is in one of the states; by default, once it has ended."""
        states = states or ("Finished", "Failed", "Stopped")
        return wait_until(
            lambda: (now := self.status(run))["state"] in states and now,
            what=" or ".join(states),
            pause=pause,
        )
