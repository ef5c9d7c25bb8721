import aiohttp
import pytest

from bot.sandbox.demo.page import Page
from bot.sandbox.demo.stage import OPERATOR, open_stage

HELP = {"user": OPERATOR, "text": "/chatops help"}


@pytest.fixture
async def stage():
    async with open_stage() as stage:
        yield stage


@pytest.fixture
async def client(stage):
    async with Page(stage) as page, aiohttp.ClientSession(page.url) as client:
        yield client


async def test_other_sites_and_host_names_are_refused(stage, client):
    for headers in (
        {"Origin": "https://elsewhere.example"},
        {"Origin": stage.slack.url},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
    ):
        assert (await client.post("/api/command", json=HELP, headers=headers)).status == 403
        assert (await client.get("/api/setup", headers=headers)).status == 403
    assert stage.slack.messages == []
    assert (await client.post("/api/command", json=HELP)).status == 200


async def test_bad_requests_are_refused_without_a_crash(client):
    click = {"user": OPERATOR, "surface": "1.0", "block_id": "b", "action_id": "a"}
    for path, body, status in (
        ("command", [], 400),
        ("command", HELP | {"user": "UNOBODY"}, 400),
        ("command", HELP | {"text": "hello"}, 400),
        ("click", click, 404),
        ("submit", {"user": OPERATOR, "values": {}}, 404),
    ):
        assert (await client.post(f"/api/{path}", json=body)).status == status
    assert (await client.get("/..%2Fpage.py")).status == 404


async def test_a_port_in_use_gives_way_to_a_free_one(stage):
    async with Page(stage) as first, Page(stage, preferred_port=first.port) as second:
        assert second.port not in (0, first.port)
