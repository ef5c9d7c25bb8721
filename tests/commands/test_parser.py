import contextlib
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bot.commands.parser import parse
from bot.commands.verbs import ROUTES, VERBS
from bot.core import codec
from bot.core import commands as c
from bot.core.errors import UsageError
from bot.core.ids import Conv, Naming, User

SHAPES = {"tencent": "@TGS#", "zego": "#"}
ZEGO = Naming(SHAPES, ("zego",))
BOTH = Naming(SHAPES, ("tencent", "zego"))
ANA, BO, CY = User("zego", "ana"), Conv("bo"), Conv("cy")
HOURS_2 = timedelta(hours=2)


def mute(*convs, duration=None, reason="", user="ana"):
    return c.Mute((User("zego", user),), convs, duration, reason)


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ("unread ana", c.Unread(ANA)),
        ("UNREAD Ana", c.Unread(User("zego", "Ana"))),
        ("unread ana bo, cy", c.Unread(ANA, (BO, CY))),
        ("unread ana, bo,ana", c.UnreadTotals((ANA, User("zego", "bo")))),
        ("unread <mailto:a@b.com|a@b.com>", c.Unread(User("zego", "a@b.com"))),
        ("unread <tel:1812345|1812345>", c.Unread(User("zego", "1812345"))),
        ("unread <http://www.b.com|www.b.com>", c.Unread(User("zego", "www.b.com"))),
        ("unread zego:<mailto:a@b.com|a@b.com>", c.Unread(User("zego", "a@b.com"))),
        ("unread a:b", c.Unread(User("zego", "a:b"))),
        ("unread @RBT#1", c.Unread(User("zego", "@RBT#1"))),
        ('unread "@ana"', c.Unread(User("zego", "@ana"))),
        ("`unread ana`", c.Unread(ANA)),
        ("```\nunread ana\n```", c.Unread(ANA)),
        ("unread `ana` `bo`", c.Unread(ANA, (BO,))),
        ("/unread ana", c.Unread(ANA)),
        ("mute ana “team chat”", mute(Conv("team chat"))),
        ("mute ana ‘team chat’", mute(Conv("team chat"))),
        ('mute ana group:"night shift"', mute(Conv("night shift", True))),
        ("mute o'brien bo", mute(BO, user="o'brien")),
        ("mute ana r&amp;d", mute(Conv("r&d"))),
        ("mute ana a&amp;lt;b", mute(Conv("a&lt;b"))),
        ("mute ana\u00a0bo", mute(BO)),
        ("mute\u3000ana\nbo，cy", mute(BO, CY)),
        ("mute ana\u200b bo", mute(BO)),
        ("mute ana #9001", mute(Conv("#9001", True))),
        ("mute ana <#C123|ops>", mute(Conv("#ops", True))),
        ('mute ana "for"', mute(Conv("for"))),
        ("mute ana bo 2h", mute(BO, duration=HOURS_2)),
        ("mute ana bo FOR 2 hours", mute(BO, duration=HOURS_2)),
        ("mute ana bo for 1h 30m", mute(BO, duration=timedelta(minutes=90))),
        ("mute ana bo —for 2h", mute(BO, duration=HOURS_2)),
        ("mute ana bo --for=2h", mute(BO, duration=HOURS_2)),
        ("mute ana bo forever", mute(BO)),
        ("mute ana bo because it's bo's, again", mute(BO, reason="it's bo's, again")),
        ("mute ana bo --reason loud --for 2h", mute(BO, duration=HOURS_2, reason="loud")),
        ('mute ana bo --reason="so loud"', mute(BO, reason="so loud")),
        ('mute ana bo because "down for 2h"', mute(BO, reason="down for 2h")),
        ("mute ana bo because 5 more for x2h", mute(BO, reason="5 more for x2h")),
        ("mute", c.MuteForm()),
        ("mute help", c.Help("mute")),
        ("unmute ana bo because done", c.Unmute((ANA,), (BO,), "done")),
        ("read ana all", c.MarkRead(ANA)),
        ('read ana "all"', c.MarkRead(ANA, (Conv("all"),))),
        ("receipt ana bo last 5", c.Receipt(ANA, BO, last=5)),
        ("receipt ana bo keys 1, 2", c.Receipt(ANA, BO, keys=("1", "2"))),
        ("watch add all", c.WatchAdd(everyone=True)),
        ("watch add", c.WatchForm()),
        ("digest now --over 0", c.DigestNow(0)),
        ("digest set daily 9 am asia/tokyo over 5", c.DigestSet("daily 09:00", "Asia/Tokyo", 5)),
        ("digest set mon, thu 10:00", c.DigestSet("mon,thu 10:00")),
        ("digest set “*/5 9 * * 1,3” UTC", c.DigestSet("*/5 9 * * 1,3", "UTC")),
        ("alert over 9 every 2 hours", c.AlertSet(9, HOURS_2)),
        ("undo 42", c.Undo(42)),
        ("", c.Help()),
    ],
)
def test_reads(text, command):
    assert parse(text, ZEGO).command == command
    assert codec.load_tagged(codec.dump_tagged(command), c.Command) == command


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("mute ana bo cy", "`mute zego:ana bo,cy`"),
        ("mute ana", "conversation is missing"),
        ("mute ana for 2h", "conversation is missing"),
        ("mute ana 2h", "conversation is missing"),
        ("mute ana bo for 2", "not a duration"),
        ("mute ana bo for", "duration is missing"),
        ("mute ana bo 0s", "too short"),
        ("mute ana bo 367d", "366 days"),
        ("mute ana bo because loud for 2h", 'for 2h because "loud"'),
        ("mute ana bo because loud, for 2 hours, please", 'for 2h because "loud"'),
        ("mute ana bo because storm 2h.", 'for 2h because "storm"'),
        ("mute ana bo because " + "x" * 501, "500 characters"),
        ("mute ana bo --fro 2h", "`--fro` is not an option"),
        ('mute ana "team chat', "not closed"),
        ("unmute ana bo 2h", "what `2h` means"),
        ("unread <@U123|ana>", "Slack mention"),
        ("unread @ana", "Slack mention"),
        ("unread ana,bo cy", "one user at a time"),
        ("unread tencent:ana", "tencent is not set up"),
        ("unread " + "a" * 33, "32 bytes"),
        ("unread " + "a," * 10_000, "20,000"),
        ("unraed ana", "Did you mean `unread`"),
        ("watch ad ana", "Did you mean `watch add`"),
        ("read ana,bo cy", "one user"),
        ("digest set daily 25:00", "not a time of day"),
        ("digest set daily 9am Asia/Tokio", "not a time zone"),
        ('digest set "0 9 30 2 *"', "cron"),
        ("digest now over -1", "whole number"),
        ("status quo", "what `quo` means"),
    ],
    ids=lambda value: value[:30],
)
def test_refuses(text, says):
    with pytest.raises(UsageError) as error:
        parse(text, ZEGO)
    assert says in str(error.value)


def test_switches_may_stand_anywhere():
    request = parse("--share ana bo because loud —yes", ZEGO, "/mute-chat")
    assert request == c.Request(mute(BO, reason="loud"), share=True, yes=True)


def test_with_two_providers_it_asks_unless_there_is_a_default():
    with pytest.raises(UsageError, match="`tencent:ana` or `zego:ana`"):
        parse("unread ana", BOTH)
    assert parse("unread ana", Naming(SHAPES, BOTH.configured, "zego")).command.user == ANA


def test_a_group_shape_counts_only_for_its_own_provider():
    convs = parse("unread tencent:ana @TGS#2AB,#9", BOTH).command.convs
    assert convs == (Conv("@TGS#2AB", True), Conv("#9"))


def test_every_command_has_a_route():
    assert set(ROUTES) == set(c.Command.__args__)


WORDS = st.sampled_from(
    [
        *("for", "because", "all", "add", "set", "now", "over", "every", "last", "keys", "daily"),
        *("ana", "zego:", "group:", "2h", "9am", "0", "²", "*", "*/0", "mon-", "UTC", "9" * 30),
        *(",", '"', "'", "`", "“", "--", "—for", "--for=", "--yes", "<", "<@U1>", "&amp;", "\0"),
    ]
)


@settings(max_examples=1500)
@given(
    st.sampled_from([verb.name for verb in VERBS] + ["digest set", ""]),
    st.lists(WORDS | st.text(st.characters(), max_size=6), max_size=8),
    st.sampled_from([" ", ""]),
)
def test_nothing_but_a_usage_error_is_ever_raised(verb, words, gap):
    with contextlib.suppress(UsageError):
        command = parse(f"{verb} {gap.join(words)}", ZEGO).command
        assert codec.load_tagged(codec.dump_tagged(command), c.Command) == command
