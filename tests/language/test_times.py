from datetime import UTC, datetime

import pytest

from bot.commands.offers import offer, summary
from bot.commands.parser import parse, read
from bot.core.ids import Naming
from bot.core.schedules import on_the_days_of
from bot.language.word_kinds import Scene

NAMING = Naming({"tencent": "@TGS#", "zego": "#"}, ("zego",))
THURSDAY = datetime(2028, 2, 10, 10, 20, tzinfo=UTC)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("mute ana bo until 12 tonight", "until 2028-02-11 00:00"),
        ("mute ana bo until 11:30 tonight", "until 2028-02-10 23:30"),
        ("mute ana bo until tonight at 1", "until 2028-02-11 01:00"),
        ("mute ana bo until midnight tonight", "until 2028-02-11 00:00"),
        ("mute ana bo 到明天晚上12点", "until 2028-02-12 00:00"),
        ("mute ana bo 到今晚十一点", "until 2028-02-10 23:00"),
        ("mute ana bo until feb 29", "until 2028-02-29 09:00"),
        ("mute ana bo from 2pm to 4pm tomorrow", "from 2028-02-11 14:00 until 2028-02-11 16:00"),
        (
            "mute ana bo from 22:00 to 06:00 tomorrow",
            "from 2028-02-10 22:00 until 2028-02-11 06:00",
        ),
        ("mute ana bo on saturdays and sundays", "sat,sun 00:00-24:00"),
        ("mute ana bo outside of 9am-5pm", "daily 17:00-09:00"),
        ("audit since 11am", "since 2028-02-09 11:00"),
        ("audit since yesterday", "audit since 2028-02-09 00:00 UTC$"),
        ("audit yesterday", "since 2028-02-09 00:00 UTC until 2028-02-10 00:00"),
        ("audit since monday until tuesday", "since 2028-02-07 00:00 UTC until 2028-02-09 00:00"),
        (
            "audit since jan 5 until yesterday 3pm",
            "since 2028-01-05 00:00 UTC until 2028-02-09 15:00",
        ),
    ],
)
def test_a_time_means_what_a_person_would(typed, meant):
    scene = Scene(NAMING, THURSDAY, script=False)
    command = read(typed, scene).evident
    line = offer(command, "UTC").line
    assert meant in f"{line}$"
    assert read(line, Scene(NAMING, THURSDAY)).evident == command


@pytest.mark.parametrize(
    ("earlier", "now"),
    [
        ("0 9 * * 1-5", "weekdays 10:00"),
        ("0 9 * * 1,7", "mon,sun 10:00"),
        ("*/5 * * * *", "daily 10:00"),
        ("0 9 1,15 * *", "0 10 1,15 * *"),
        ("mon,thu 09:00", "mon,thu 10:00"),
    ],
)
def test_a_new_time_keeps_a_digests_days(earlier, now):
    assert on_the_days_of(earlier, "daily 10:00") == now


def test_an_audit_summary_cuts_lists_of_ids_but_no_schedule():
    schedule = "mon,tue,wed,thu 09:00,11:00,13:00,15:00"
    assert schedule in summary("digest set", parse(f"digest set {schedule}", NAMING).command)
    assert summary("unread", parse("unread a,b,c,d,e", NAMING).command).endswith("zego:c,…")


async def test_the_audit_trail_keeps_to_since_and_until(world):
    for user in ("ana", "bo", "cy"):
        await world.ask(f"mute zego:{user} group:ops")
        await world.wait(86_400 if user != "cy" else 0)
    [entry] = (await world.ask("audit yesterday")).entries
    assert "zego:bo" in entry.summary
