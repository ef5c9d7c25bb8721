"""What holds for every line: scripts keep their meaning, and an offer is what it says."""

import contextlib
from datetime import UTC, datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from bot.commands.offers import offer
from bot.commands.parser import parse, read
from bot.core import codec
from bot.core import commands as c
from bot.core.errors import UsageError
from bot.core.ids import Conv, Naming, User
from bot.language.word_kinds import Scene
from bot.views import general
from bot.views.reply import Answer

NAMING = Naming({"tencent": "@TGS#", "zego": "#"}, ("tencent", "zego"), "tencent")
NOW = datetime(2026, 6, 3, 3, tzinfo=UTC)

# Most are words that a person's line would give another meaning.
_WORDS = """ana Bo 10417 until and in from please thanks everyone overnight off list me today the a
on zego group read add now last over every top mark 9am a;b ana. o'brien 张三 ａｎａ reason"""
IDS = st.sampled_from(_WORDS.split())
GAPS = st.sampled_from([",", ", ", "，"])
DURATIONS = {"2h": 7200, "1h30m": 5400, "2 hours": 7200, "1M": 60, "1 week 2 days": 777_600}
REASONS = [
    "storm",
    "until 9am",
    "spamming",
    "off",
    "in an hour",
    "it's late.",
    "overnight",
    "please",
]
SCHEDULES = {
    "hourly": "hourly",
    "every 1M": "every 1m",
    "weekdays 9:00,5:30": "weekdays 05:30,09:00",
    "monday at 9 am": "monday 09:00",
    '"0 9 * * 1-5"': "0 9 * * 1-5",
}


@st.composite
def users(draw, most=3):
    prefixes = st.sampled_from(["", "zego:", "tencent:"])
    typed = draw(st.lists(st.tuples(prefixes, IDS), min_size=1, max_size=most))
    meant = dict.fromkeys(User(prefix[:-1] or "tencent", id_) for prefix, id_ in typed)
    return draw(GAPS).join(map("".join, typed)), tuple(meant)


@st.composite
def convs(draw, most=3):
    meant = draw(st.lists(st.builds(Conv, IDS, st.booleans()), min_size=1, max_size=most))
    return draw(GAPS).join(map(str, meant)), tuple(dict.fromkeys(meant))


@st.composite
def released_lines(draw):
    """A line in the first release's grammar, with the command that its manual promised."""
    (many, everyone), (one, (user,)) = draw(users()), draw(users(1))
    (where, chats), (single, (chat,)) = draw(convs()), draw(convs(1))
    length, reason = draw(st.sampled_from(sorted(DURATIONS))), draw(st.sampled_from(REASONS))
    lasting = timedelta(seconds=DURATIONS[length])
    schedule = draw(st.sampled_from(sorted(SCHEDULES)))
    zone = draw(st.sampled_from(["UTC", "EST", "Etc/GMT+8", "Asia/Tokyo"]))
    lead = draw(st.sampled_from(["for ", "", "--for ", "--for="][: 4 - (" " in length)]))
    lines = [
        (f"unread {one} {where}", c.Unread(user, chats)),
        (f"unread {many}", c.UnreadTotals(everyone) if everyone[1:] else c.Unread(everyone[0])),
        (f"mute {many} {where}", c.Mute(everyone, chats)),
        (f"mute {many} {where} {lead}{length}", c.Mute(everyone, chats, lasting)),
        (f"mute {many} {where} because {reason}", c.Mute(everyone, chats, None, reason)),
        (f"mute {one} {where} {length} because {reason}", c.Mute((user,), chats, lasting, reason)),
        (f"unmute {many} {where} --reason {reason}", c.Unmute(everyone, chats, reason)),
        (f"mutes {one}", c.ListMutes(user)),
        (f"audit {one}", c.Audit(user)),
        (f"read {one} {where}", c.MarkRead(user, chats)),
        (f"read {one} all", c.MarkRead(user)),
        (f"receipt {one} {single} last 5", c.Receipt(user, chat, 5)),
        (f"receipt {one} {single} keys 1_2, and", c.Receipt(user, chat, keys=("1_2", "and"))),
        (f"watch add {many}", c.WatchAdd(everyone)),
        (f"watch remove {many}", c.WatchRemove(everyone)),
        (f"digest set {schedule} {zone} over 7", c.DigestSet(SCHEDULES[schedule], zone, 7)),
        (f"digest set {schedule}", c.DigestSet(SCHEDULES[schedule])),
        (f"alert over 5 every {length}", c.AlertSet(5, lasting)),
    ]
    return draw(st.sampled_from(lines))


@settings(max_examples=600)
@given(released_lines())
def test_a_released_line_means_the_same_from_a_shell_and_with_yes(case):
    line, command = case
    assert parse(line, NAMING).command == command
    assert read(f"{line} --yes", Scene(NAMING, NOW, script=False)).evident == command


STARTS = [
    "mute ana",
    "mute ana group:x",
    "mute zego:ana,bo",
    "unmute ana bo",
    "unread",
    "unread ana",
]
STARTS += ["read", "read ana", "audit", "mutes", "digest", "digest set", "alert", "wacth", "watch"]
STARTS += ["waiting", "mute all group:g", "unmute all"]
_PIECES = (
    'bo;@bo;group:g;group:g,h;"a b";and;,;in;all;off;for;for 30;for 1M;2h;until 5;until 9am CST;'
    'until 7/8;overnight;at 9am;in 30m;because;because it\'s "odd";flood;spamming;daily;5:30;'
    "weekly;every 1M;every 10;Etc/GMT+8;IST;over 50;4;#4;today;ad;pause;--dry-run;"
    "waiting 30;waiting 1M;notify <@UBO>;daily 22:00-07:00;from 10pm until 6;until monday"
)
PIECES = st.sampled_from(_PIECES.split(";"))


@settings(max_examples=1500)
@given(st.sampled_from(STARTS), st.lists(PIECES, max_size=4))
def test_every_line_and_button_on_offer_does_what_its_label_says(start, pieces):
    options = []
    with contextlib.suppress(UsageError):
        scene = Scene(NAMING, NOW, "Asia/Tokyo", "UADMIN", script=False)
        options = read(" ".join([start, *pieces]), scene).options
    offers = [offer(each.value, "Asia/Tokyo") for each in options]
    *_, row = general.choices(offers, Answer.NEW)
    for each, button in zip(offers, row.buttons, strict=True):
        clicked = codec.load_tagged(codec.dump_tagged(button.command), c.Command)
        typed = read(each.line, Scene(NAMING, NOW)).evident
        assert offer(clicked, "Asia/Tokyo") == offer(typed, "Asia/Tokyo") == each
        assert each.words.startswith(button.label.lstrip("0123456789. ").rstrip("…"))
    assert len({each.words for each in offers}) == len(offers)
