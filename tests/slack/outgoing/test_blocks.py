"""Every view stays inside Slack's limits and inert, whatever it is given."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from bot.commands.replies import view
from bot.core import results
from bot.core.backlog import Abilities, Backlog, Count, Measure, Presence, Row, Total
from bot.core.changes import Action, State
from bot.core.ids import Conv, Target, User
from bot.features.audit.values import AuditEntry, AuditReport
from bot.features.backlog.unread.values import TotalsReport, UnreadReport
from bot.features.changes.mutes.values import MuteInForce, MutesReport
from bot.features.changes.values import Change, Item, Plan, Preview
from bot.features.monitors.alerts.values import AlertCleared, AlertFired
from bot.features.monitors.digests.values import Digest, DigestRow, Run
from bot.features.watchlists.values import WatchChange, WatchPage
from bot.sandbox.slack import block_problems, live_tokens
from bot.slack.outgoing.blocks import renderings
from bot.slack.outgoing.markup import mrkdwn
from bot.views import text

NOW = datetime(2026, 6, 1, tzinfo=UTC)
HOSTILE = "<!channel> @here <https://x.test|ok> `<@U1>` www.x.test \x1b[2J"


def every_result(size, word):
    users = [User("zego", f"{n}{word}"[:32]) for n in range(size)]
    someone, can = User("zego", word[:32] or "u"), Abilities(True, True, True)
    count = Count(500, Measure.UNREAD)
    rows = tuple(Row(Conv(u.id, n % 2 == 1), count, word) for n, u in enumerate(users))
    totals = tuple(Total(user, count, name=word) for user in users)
    failed = tuple(Total(user, None, f"{n} {word}") for n, user in enumerate(users))
    targets = [Target(user, Conv(user.id)) for user in users]
    yield UnreadReport(someone, word, Presence.ONLINE, Backlog(count, rows, 3), (), can, can, NOW)
    yield TotalsReport(totals + failed)
    runs = tuple(Run(NOW - timedelta(days=n), 1, {Measure.UNREAD: n}, True) for n in range(14))
    over = tuple(DigestRow(u, count, (1, 2), True, word, largest=rows[:3]) for u in users)
    yield Digest("C1", 20, "UTC", runs[0], runs[1:], over, totals, failed, size, size, NOW)
    yield AlertFired("key", 20, totals)
    yield AlertCleared(20, totals, 1)
    yield WatchChange(unknown=tuple(users))
    yield WatchPage(tuple(users), 0, size, False)
    held = tuple(MuteInForce(target, 1, "shell:x", word, NOW, True) for target in targets)
    yield MutesReport(None, held, 0, size)
    entries = tuple(AuditEntry(1, NOW, "timer", None, "a", f"s{word}", word, word) for _ in users)
    yield AuditReport(None, entries, True)
    yield results.Notice(f"About {word}")
    if size:
        states = (State.PENDING, State.DONE, State.FAILED, State.UNKNOWN, State.ALREADY)
        items = tuple(Item(t, "", states[n % 5], f"{n}{word}") for n, t in enumerate(targets))
        yield Preview(Plan(Action.MUTE, items, reason=word), "token", NOW)
        yield Change(1, NOW, "shell:x", None, Plan(Action.MUTE, items, reason=word), NOW)


@pytest.mark.parametrize("size", [0, 1, 60, 500])
@pytest.mark.parametrize("word", ["", "&" * 4000, "名" * 4000, HOSTILE], ids=lambda word: word[:5])
def test_limits_and_inertness(size, word):
    for result in every_result(size, word):
        reply = view(result)
        *rich, plain = renderings(reply)
        for message in rich:
            assert block_problems(message["blocks"]) == [], type(result)
        for message in (*rich, plain):
            assert live_tokens(message) == [], type(result)
            assert 0 < len(message["text"]) <= 4000
            assert not re.search(r"@here|://|www\.x", message["text"])
        assert "\x1b" not in text.plain(reply)


def test_omitted_rows_are_counted():
    report, table, digest, *_ = (text.plain(view(result)) for result in every_result(500, "x"))
    assert "242 more conversations" in report
    assert "470 more users" in table
    assert "490 more users with over 20 unread messages" in digest


def test_rows_that_overflow_the_message_are_counted():
    mutes = next(r for r in every_result(60, "x") if isinstance(r, MutesReport))
    blocks = renderings(view(mutes))[0]["blocks"]
    drawn = sum("accessory" in block for block in blocks)
    assert f"{60 - drawn} more rows did not fit" in str(blocks)


@pytest.mark.parametrize("name", ["*bold*", "_it_", "~no~", "*1 unread*", "a `b` c"])
def test_a_name_cannot_style_the_text_around_it(name):
    assert not re.search(r"(^|\s)[*_~`]\S", mrkdwn([name], 100))


def test_ordinary_underscores_are_left_alone():
    assert mrkdwn(["Set BOT_RATE_SHARE for a_b"], 100) == "Set BOT_RATE_SHARE for a_b"
