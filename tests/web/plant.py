"""A small Low-E line, and a visitor to its dashboard."""

import re

import httpx

from kilnwatch.cli.wiring.dashboard import serving
from kilnwatch.model.time import SECOND
from kilnwatch.store.users import Role
from kilnwatch.web import accounts
from tests.support.workspace import point

PASSWORD = "a long password"
NOW = "2025-03-02T12:30"
LINE = [
    point("water", "counter", "m3", 'name = "Town water"', "max_per_hour = 100"),
    point("output", "amount", "t", 'name = "Glass"', 'every = "1d"'),
    point("cullet", "amount", "t"),
    point("dust", "gauge", "mg/m3", 'every = "1h"'),
    point("tin", "result", "mg/m3"),
    """
[outlets.coating]
name = "Coating stack"
[outlets.coating.pollutants]
particulates = { point = "dust", limit = 30 }
tin = { lab = "tin", limit = 5 }
[products.low_e]
standard = "cbmf-153-2021/online-low-e"
outlets = ["coating"]
[products.low_e.inputs]
water_intake = "water"
glass_output = "output"
""",
]


class Visitor(httpx.Client):
    """Talks to a real server on loopback, whose clock is `now`."""

    def __init__(self, works):
        self.works, self.now = works, works.at(NOW)
        url = works.enter_context(serving(works.site, works.store, lambda: self.now))
        super().__init__(base_url=url, trust_env=False, timeout=60, verify=False)
        works.callback(self.close)

    def wait(self, seconds):
        self.now += seconds * SECOND

    def words(self, path):
        """A page's text, without its markup."""
        reply = self.get(path)
        assert reply.status_code == 200, reply.text
        return words(reply)

    def token(self, path="/entry"):
        return re.search(r'name="form_token" value="(\w+)"', self.get(path).text)[1]

    def send_form(self, path, status=200, file=None, **fields):
        fields = {"form_token": self.token(), "who": "Li"} | fields
        reply = self.post(path, data=fields, files=file and {"file": file}, headers={"Kilnwatch-Script": "1"})
        assert reply.status_code == status, reply.text
        return reply

    def add_user(self, name="officer", role=Role.OPERATOR):
        accounts.add_user(self.works.store, name, role, PASSWORD, self.now)

    def log_in(self, name="officer", password=PASSWORD, path="/login"):
        return self.post(path, data={"form_token": self.token("/login"), "name": name, "password": password})


def words(reply):
    return " ".join(re.sub(r"<[^>]*>", " ", reply.text).split())
