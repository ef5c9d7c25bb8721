"""What a deployment's settings take from a reply, and add to it."""

from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bot.core import chat_links
from bot.core.errors import ConfigError
from bot.core.ids import Conv, Naming, Target, User
from bot.sandbox.slack.text import live_tokens
from bot.settings import Settings
from bot.views.display import Display

URL = "https://admin.example.com/{provider}/{user}?customer={peer}&from=slack"
ONLY_ZEGO = {"TENCENT_SDK_APP_ID": "", "TENCENT_SECRET_KEY": ""}


async def test_with_one_provider_no_reply_shows_its_prefix_and_buttons_still_work(sandbox):
    await sandbox.start(**ONLY_ZEGO)
    for line in (
        "watch add ana,nobody",
        "unread ana",
        "unread anna",
        "waiting",
        "mute ana ops until 5",
        "mute all ops except bo 1h --yes",
        "mutes",
        "ignore cy",
        "digest now over 0",
        "noisy",
        "audit",
        "help",
    ):
        await sandbox.say(line)
    home = await sandbox.slack.open_home()
    assert [m.content for m in [*sandbox.slack.messages, home] if "zego:" in m.content] == []
    reply = await sandbox.say("unread ana")
    assert "zego" in str(reply.blocks)
    await sandbox.click(reply, "Refresh", "`ana`")


@pytest.mark.parametrize("text", ["tencent:ana", "zego:all", "zego:tencent:x", "zego: is down"])
def test_a_prefix_that_says_something_stays(text):
    assert Display.of(Naming({"tencent": "@", "zego": "#"}, ("zego",))).words(text) == text


async def test_each_wait_links_to_its_chat_in_answers_alerts_and_digests(sandbox):
    await sandbox.start(BOT_CHAT_URL=URL)
    link = "<https://admin.example.com/zego/ana?customer=bo&amp;from=slack|Open chat>"
    await sandbox.ask("watch add zego:ana")
    assert link in live_tokens(await sandbox.say("waiting"))
    await sandbox.ask("alert waiting 5m")
    await sandbox.wait(1)
    await sandbox.say("digest now over 0")
    assert [link in post.content for post in sandbox.slack.posted("COPS")] == [True, True]


@given(st.text(min_size=1), st.text(min_size=1))
def test_no_id_changes_the_host_or_leaves_its_place(user, peer):
    address = chat_links.address(URL, Target(User("zego", user), Conv(peer)))
    if not (user.strip(".") and peer.strip(".")):
        assert address == ""
        return
    parts = urlsplit(address)
    assert (parts.netloc, parts.fragment) == ("admin.example.com", "")
    assert [*map(unquote, parts.path.split("/"))] == ["", "zego", user]
    assert parse_qs(parts.query) == {"customer": [peer], "from": ["slack"]}
    assert not set(address) & set("<>| \n")


@pytest.mark.parametrize(
    ("template", "says"),
    [
        ("https://{user}.example.com/", "no placeholder in the host"),
        ("https://example.com{peer}", "no placeholder in the host"),
        ("https://me:secret@example.com/{peer}", "https://HOST/"),
        ("javascript:alert({peer})", "https://HOST/"),
        ("https://example.com/{customer}", "only placeholders"),
        ("https://example.com/a|b/{peer}", "percent-encoding"),
        ("https://example.com/chats", "every link would be the same"),
    ],
)
async def test_a_wrong_template_is_refused_with_the_reason(sandbox, template, says):
    with pytest.raises(ConfigError, match=f"BOT_CHAT_URL is wrong: .*{says}"):
        Settings.read(sandbox.env() | {"BOT_CHAT_URL": template})


@pytest.mark.parametrize("line", ["thanks", "Thank you so much!", "ok thx :pray:", "谢谢"])
async def test_thanks_gets_no_refusal(world, line):
    await world.say("mute zego:ana bo 1h", "Muted")
    await world.say(line, "You're welcome.")
