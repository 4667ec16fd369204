"""One page load's calls to Dash, without a browser."""

import json
import re
from urllib.parse import urlencode

from tests.support.servers import fetch
from tests.support.services import eventually

JSON = {"Content-Type": "application/json"}


def call_body(source, target, value, output="data"):
    return {
        "output": f"{target}.{output}",
        "outputs": {"id": target, "property": output},
        "inputs": [{"id": source, "property": "data", "value": value}],
        "changedPropIds": [f"{source}.data"],
    }


class Caller:
    def __init__(self, url, headers=None):
        self.url, self.headers = url, headers or {}
        self.token = re.search(r'"end_id":\s*"([^"]+)"', fetch(url).body.decode())[1]

    def post(self, body, **arguments):
        url = f"{self.url}_dash-update-component?{urlencode({'endId': self.token, **arguments})}"
        return fetch(url, json.dumps(body).encode(), JSON | self.headers)

    def ask(self, query, path="", **more):
        request = {"serial": 1, "path": path, "query": query, **more}
        return self.post(call_body("request", "reply", request))

    def show(self, query, path="", **more):
        """The content of the reply to an address."""
        response = self.ask(query, path, **more)
        assert response.status == 200, response.body
        return json.loads(json.loads(response.body)["response"]["reply"]["data"]["packed"])

    def start(self, query="", path="trial", **attachments):
        """Start the trial pages' `echo` job, and give its handles."""
        order = {"serial": 1, "name": "echo", "path": path, "query": query}
        body = call_body("order-echo", "result-echo", order | {"attachments": attachments})
        answer = json.loads(self.post(body).body)
        return {"cacheKey": answer["cacheKey"], "job": answer["job"]}

    def poll(self, handles):
        response = self.post(call_body("order-echo", "result-echo", None), **handles)
        assert response.status in (200, 204), response.body
        return json.loads(response.body or "{}")

    def result(self, handles):
        """Wait for the job's markup."""
        response = eventually(lambda: self.poll(handles).get("response"))
        return json.loads(response["result-echo"]["data"]["packed"])["content"]["markup"]

    def cancel(self, handles):
        body = call_body("cancel-echo", "cancel-echo", 1, output="id")
        assert self.post(body, cancelJob=handles["job"]).status in (200, 204)
