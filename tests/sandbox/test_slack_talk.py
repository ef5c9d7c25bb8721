import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as Server

from bot.sandbox.slack import FakeSlack


@pytest.fixture
async def heard():
    events = []

    async def receive(request):
        events.append(
            (await request.json())["event"] | {"try": request.headers.get("X-Slack-Retry-Num")}
        )
        return web.Response()

    app = web.Application()
    app.router.add_post("/", receive)
    async with FakeSlack() as slack, Server(app) as server:
        slack.request_url = str(server.make_url("/"))
        yield slack, events


async def test_a_mention_comes_again_when_retried_or_edited(heard):
    slack, events = heard
    said = await slack.write("<@UBOT> hi")
    await said.exchange.resend()
    await slack.edit(said.message, "<@UBOT> ho")
    assert {(event["type"], event["ts"]) for event in events} == {("app_mention", said.message.ts)}
    assert [(e["try"], "edited" in e) for e in events] == [
        (None, False),
        ("1", False),
        (None, True),
    ]


async def test_an_app_hears_only_what_it_may(heard):
    slack, events = heard
    slack.add_channel("CAWAY", member=False)
    await slack.write("no mention")
    await slack.write("<@UBOT> hi", channel="CAWAY")
    slack.scopes = {"chat:write"}
    await slack.write("<@UBOT> hi")
    await slack.write("hi", channel="DUADMIN")
    assert events == []


async def test_all_that_happens_in_a_direct_message_is_an_event(heard):
    slack, events = heard
    said = await slack.write("<@UBOT> hi", channel="DUADMIN")
    await slack.edit(said.message, "ho")
    slack.post("DUADMIN", {"text": "from the bot"})
    await slack.echoed()
    assert {(event["type"], event["channel_type"]) for event in events} == {("message", "im")}
    assert [(e.get("user"), e.get("subtype"), e.get("bot_id")) for e in events] == [
        ("UADMIN", None, None),
        (None, "message_changed", None),
        ("UBOT", None, "BSANDBOX"),
    ]


async def test_a_private_reply_shows_only_in_a_thread_that_has_begun(heard):
    slack, _ = heard
    parent = (await slack.write("first")).message.ts
    slack.post("COPS", {"text": "lost", "thread_ts": parent}, visible_to="UADMIN")
    await slack.write("second", thread_ts=parent)
    slack.post("COPS", {"text": "seen", "thread_ts": parent}, visible_to="UADMIN")
    assert [m.text for m in slack.messages if m.thread_ts] == ["second", "seen"]
