"""The chaos run's checks report what they are there to catch."""

import asyncio
import math
import random
import time
from itertools import islice

from benchmarks.chaos.backlogs import Backlogs, Crossing
from benchmarks.chaos.blows import BLOWS, deal
from benchmarks.chaos.groups import CANCEL, EXCEPT, OTHERS_UNDO, UNMUTE, Groups
from benchmarks.chaos.replica import until
from benchmarks.chaos.verdict import (
    Repair,
    gaps,
    gave_way,
    left_with_no_hold,
    mismatches,
    misreported,
    without_a_repair,
    without_a_row,
)
from benchmarks.chaos.witnesses import Flip
from bot.sandbox.tencent.state import MENTIONS_ONLY, NOTIFY, SILENT
from tests.marks import on_postgres


def test_each_flip_needs_an_earlier_row_of_its_own():
    on, off, on_again = (Flip("ana", "ops", at != 20, at) for at in (10, 20, 30))
    rows = [flip._replace(at=flip.at - 1) for flip in (on, off, on_again)]
    assert without_a_row([on, off, on_again], rows) == []
    assert without_a_row([on, off, on_again], rows[:2]) == [on_again]
    assert without_a_row([on, off], [rows[0], rows[2]]) == [off]
    assert without_a_row([on], [rows[2]]) == [on]
    assert without_a_row([on], [rows[0]._replace(user="bo")]) == [on]


def test_a_slot_needs_exactly_one_message():
    assert mismatches(["a", "b"], ["b", "a"]) == ([], [])
    assert mismatches(["a", "b"], ["b", "b", "c"]) == (["a"], ["b", "c"])
    assert mismatches(["a", "a"], ["a", "a"]) == ([], ["a"])


def test_silence_at_either_end_is_a_gap_too():
    assert gaps((0, 200), [70, 75], []) == [70, 5, 125]
    assert gaps((0, 200), [], []) == [200]


def test_only_the_time_with_no_replica_up_is_forgiven():
    assert gaps((0, 200), [70], [(10, 30), (60, 75)]) == [40, 125]


def test_outages_that_overlap_are_forgiven_once():
    assert gaps((0, 100), [], [(20, 40), (10, 30), (25, 35)]) == [70]


def test_a_repair_accounts_for_one_stray_write_and_one_later_correction():
    stray, correction = Flip("ana", "ops", True, 30), Flip("ana", "ops", False, 37)
    repair = Repair("ana", "ops", stray_muted=True, cause_at=5, at=31, corrected=True)
    both = [stray, correction]
    assert without_a_repair(both, [repair]) == []
    assert without_a_repair(both * 2, [repair]) == both
    assert without_a_repair(both, [repair._replace(conv="other")]) == both
    assert without_a_repair(both, [repair._replace(corrected=False)]) == [correction]
    assert without_a_repair(both, [repair._replace(at=38)]) == [correction]
    assert without_a_repair([stray, stray], [repair]) == [stray]


def test_a_digest_gives_way_only_to_a_later_one_posted_in_its_channel():
    dropped = ["digest:CA:9", "digest:CA:11", "digest:CB:9"]
    assert gave_way(dropped, ["digest:CA:10", "digest:CB:8", ""]) == {"digest:CA:9"}


def test_an_alert_is_lost_if_it_never_comes_comes_too_late_or_only_its_recovery_does():
    over, alert = Crossing("ana", True, 10), Crossing("ana", True, 12)
    recovery, late = Crossing("ana", False, 20), Crossing("ana", True, 100)
    never = (["ana went over and was never announced"], [])
    assert misreported([over], [alert, recovery], []) == ([], [])
    assert misreported([over], [alert._replace(user="bo")], []) == never
    assert misreported([over, over._replace(at=30)], [alert, recovery], []) == never
    assert misreported([over], [late], []) == (["ana went over and was not announced for 90 s"], [])
    assert misreported([over], [late], [(20, 60)]) == ([], [])
    assert misreported([], [recovery], []) == (["ana recovered with no alert before it"], [])
    assert misreported([over], [alert, late], []) == ([], ["ana was announced twice"])


@on_postgres
async def test_a_real_bots_missing_alert_and_missing_hold_are_seen(stage):
    await stage.start()
    backlogs = Backlogs(stage)
    await backlogs.begin()
    await stage.say("mute zego:ana bo", "Muted")
    stage.zego.set_muted("bo", "ana")
    assert await left_with_no_hold(stage, stage.zego) == ["zego:bo ana is muted with no hold"]

    backlogs.move(restless=False)
    await until(lambda: not backlogs.unannounced(), "the alerts")
    assert misreported(backlogs.awaited, backlogs.announced(), []) == ([], [])
    for message in stage.slack.posted("CALERTS"):
        stage.slack.delete(message)
    lost, _ = misreported(backlogs.awaited, backlogs.announced(), [])
    assert len(lost) == 3


def test_the_run_in_ci_has_every_blow_and_a_long_one_repeats_them():
    dealt = list(islice(deal(random.Random(1)), 300))
    assert set(dealt[:25]) == set(dealt[25:]) == set(BLOWS)


@on_postgres
async def test_members_left_muted_or_wrongly_unmuted_are_seen(stage):
    await stage.start()
    groups, tencent, zego = Groups(stage), stage.tencent, stage.zego
    await groups.begin()
    dealt = [groups.add(tencent, "t", UNMUTE), groups.add(zego, "z", CANCEL)]
    await asyncio.gather(*(groups.play(group, random.Random(1)) for group in dealt))
    await groups.put_back_the_rest()
    assert all(group.reached and group.put_back for group in dealt)
    assert await groups.judge() == ([], [], [], [], [])

    tencent.set_flag("tm0", "tall", SILENT)
    tencent.set_flag("tm1", "tall", NOTIFY)
    tencent.set_flag("tm2", "tall", NOTIFY)
    for muted in (False, True):
        zego.set_muted("zm1", "zall", muted, group=True)
    assert await groups.judge() == (
        ["tm0 of tencent:group:tall (unmute all) is still muted"],
        [
            "tm1 of tencent:group:tall (unmute all) had their own mute lifted",
            f"tm2 of tencent:group:tall (unmute all) was on {MENTIONS_ONLY}, and is on {NOTIFY}",
            "zm1 of zego:group:zall (open window cancelled) had their own mute lifted",
        ],
        [],
        [],
        [],
    )
    dealt[0].quiet_until = math.inf
    assert (
        "tm3 of tencent:group:tall (unmute all) was unmuted too soon" in (await groups.judge())[1]
    )


@on_postgres
async def test_a_lift_under_anothers_mute_and_a_mute_of_the_spared_are_seen(stage):
    await stage.start()
    groups, zego = Groups(stage), stage.zego
    await groups.begin()
    shared = groups.add(zego, "a", OTHERS_UNDO)
    groups.add(zego, "b", EXCEPT).quiet_until = 0

    def mute_and_lift(member):
        for muted in (True, False):
            zego.set_muted(member, f"{member[0]}all", muted, group=True)

    for member in ("am0", "bm0", "bm3"):
        mute_and_lift(member)
    shared.quiet_until = time.time()
    mute_and_lift("am2")
    assert await groups.judge() == (
        [],
        [],
        [],
        ["am0 of zego:group:aall (another's undo) was unmuted while another's mute covered them"],
        ["bm0 of zego:group:ball (except, extended) was to be spared, and was muted"],
    )
