"""Who is waiting, and the alerts and digests that say so."""

import csv
import io
import time

import pytest

from bot.core.errors import ProviderError
from tests.marks import both_databases, both_providers

HOUR, DAY = 3600, 86_400
HISTORY = {"tencent": "admin_getroammsg", "zego": "QueryPeerMsg"}
LISTING = {"tencent": "get_list", "zego": "QueryConversationList"}


def ago(seconds):
    return time.time() - seconds


def waits(report):
    return [(w.customer, w.seconds // HOUR, w.messages, w.at_least) for w in report.waits]


@both_providers
async def test_a_wait_runs_from_the_oldest_unanswered_message_read_or_not(world, name):
    chat = world.provider(name)
    chat.add_user("old", name="Olga Old")
    chat.send("old", "di", at=ago(3 * DAY))
    chat.send("opened", "di", 2, at=ago(5 * HOUR))
    chat.mark_read("di", "opened")
    chat.send("answered", "di", at=ago(9 * HOUR))
    chat.send("di", "answered", at=ago(8 * HOUR))
    chat.send("again", "di", at=ago(9 * HOUR))
    chat.send("di", "again", at=ago(8 * HOUR))
    chat.send("again", "di", at=ago(7 * HOUR), recalled=True)
    chat.send("again", "di", at=ago(2 * HOUR))
    chat.add_group("ops", ["di"])
    chat.send("bo", "ops", group=True, at=ago(DAY))

    expected = [("old", 72, 1, False), ("opened", 5, 2, False), ("again", 2, 1, False)]
    assert waits(await world.ask(f"waiting {name}:di")) == expected
    assert waits(await world.ask(f"waiting {name}:di over 3h")) == expected[:2]
    reply = await world.say(f"waiting {name}:di", "3 customers are waiting")
    assert f"*3d*  Olga Old `old` for `{name}:di` · 1 message" in reply.content
    await world.ask(f"read {name}:di old --yes")
    assert waits(await world.ask(f"waiting {name}:di")) == expected[1:]


@both_providers
async def test_a_walk_that_is_cut_short_says_at_least(world, name):
    chat = world.provider(name)
    chat.send("flood", "di", at=ago(9 * HOUR))
    # A second to spare, as Tencent's messages of one second are dated a millisecond apart.
    chat.send("flood", "di", 150, at=ago(2 * HOUR + 1))
    chat.send("ancient", "di", at=ago(99 * DAY))
    chat.send("ancient", "di", at=ago(6.5 * DAY))
    report = await world.ask(f"waiting {name}:di")
    assert waits(report) == [("ancient", 156, 1, True), ("flood", 2, 100, True)]


@both_databases
@both_providers
async def test_no_reply_needed_holds_until_the_customer_writes_again(world, name):
    chat = world.provider(name)
    chat.send("thanks", "di", 2, at=ago(HOUR))
    reply = await world.say(f"waiting {name}:di")
    chat.calls.clear()
    await world.click(reply, "No reply needed", "no longer counts as waiting")
    assert chat.calls == []
    assert (await world.ask(f"waiting {name}:di")).waits == ()
    assert f"no reply needed {name}:di thanks" in (await world.say("audit")).content

    chat.send("thanks", "di")
    await world.click(reply, "No reply needed")  # an old button does not cover the new message
    assert waits(await world.ask(f"waiting {name}:di")) == [("thanks", 0, 1, False)]


@both_databases
@both_providers
async def test_only_a_conversation_that_has_changed_or_waits_costs_a_history_call(world, name):
    chat = world.provider(name)
    await world.ask(f"waiting {name}:ana")
    await world.restart()
    chat.send("ana", "cy", at=time.time() - 5)
    chat.calls.clear()
    assert [w.customer for w in (await world.ask(f"waiting {name}:ana")).waits] == ["bo"]
    assert len(chat.calls_to(HISTORY[name])) == 2
    await world.ask(f"waiting {name}:ana")
    assert len(chat.calls_to(HISTORY[name])) == 3
    chat.send("cy", "ana")
    assert len((await world.ask(f"waiting {name}:ana")).waits) == 2


async def test_estimates_and_waits_share_their_walk(world):
    await world.ask("watch add zego:ana")
    await world.ask("digest set daily 9am over 999 waiting 5m")
    assert len((await world.ask("digest now")).waits) == 1
    assert len(world.zego.calls_to("QueryPeerMsg")) == 2


async def test_what_a_cap_leaves_is_counted_and_read_next_time_and_the_rest_is_a_file(sandbox):
    sandbox.tencent.quirks.max_conversations = 500
    await sandbox.start(BOT_RATE_SHARE="0.8")
    for n in range(110):
        sandbox.tencent.send(f"=c{n}", "di", at=ago(HOUR + n))
    first = await sandbox.say("waiting tencent:di", "At least 100 customers")
    assert "10 conversations could not be read" in first.content
    await sandbox.say("waiting tencent:di", "*110 customers")
    await sandbox.slack.until(lambda: len(sandbox.slack.uploads) == 2, 20)
    rows = list(csv.DictReader(io.StringIO(sandbox.slack.uploads[1].data.decode("utf-8-sig"))))
    assert (len(rows), rows[0]["customer_id"], rows[0]["minutes"]) == (110, "'=c109", "61")


@both_providers
async def test_a_failure_is_never_shown_as_nobody_waiting(world, name):
    with pytest.raises(ProviderError, match="nobody"):
        await world.ask(f"waiting {name}:nobody")
    world.provider(name).fail(HISTORY[name], code=12345, times=None)
    await world.ask(f"watch add {name}:ana")
    await world.say("waiting", "No user could be checked")


@both_databases
@both_providers
async def test_an_alert_fires_once_for_each_wait_and_clears_when_it_is_answered(world, name):
    chat = world.provider(name)
    await world.ask(f"watch add {name}:ana")
    await world.say("alert waiting 30m", "a customer has waited over 30m")
    await world.wait(300)
    assert world.slack.posted("COPS") == []
    await world.wait(1000)
    chat.send("bo", "ana")
    await world.wait(300)
    (alert,) = world.slack.posted("COPS")
    assert "2 customers waited over 30m" in alert.content
    assert f"`bo` for Ana Silva `{name}:ana`" in alert.content

    chat.send("ana", "bo")
    await world.wait(300)
    assert "Not recovered yet: 1" in world.slack.posted("COPS")[-1].content
    assert alert.buttons.count("No reply needed") == 1
    await world.click(alert, "No reply needed")
    await world.wait(300)
    assert "Recovered: nothing" in alert.content
    assert alert.buttons == []

    chat.send("bo", "ana")
    await world.wait(1900)
    assert "1 customer waited over 30m" in world.slack.posted("COPS")[-1].content
    assert len(world.slack.posted("COPS")) == 4


@both_providers
@pytest.mark.parametrize("endpoints", [HISTORY, LISTING])
async def test_a_wait_that_cannot_be_checked_does_not_clear_and_is_said(world, name, endpoints):
    await world.ask(f"watch add {name}:ana")
    await world.ask("alert waiting 5m")
    await world.wait(1)
    world.provider(name).send("bo", "ana")
    world.provider(name).fail(endpoints[name], code=12345, times=None)
    for _ in range(3):
        await world.wait(300)
    alert, notice = world.slack.posted("COPS")
    assert "Recovered" not in alert.content
    assert "failed 3 checks in a row" in notice.content
    assert "2 waits over 5m" in (await world.slack.open_home()).content


@pytest.mark.parametrize("answer", [None, "Acknowledge", "Snooze for 1 hour", "recover"])
async def test_people_are_mentioned_and_once_more_if_nobody_answers(world, answer):
    await world.ask("watch add tencent:ana")
    await world.ask("alert over 3 notify <@UBO|bo> <!subteam^SONCALL|@on call>")
    await world.wait(1)
    (alert,) = world.slack.posted("COPS")
    assert "<@UBO> <!subteam^SONCALL>" in alert.text
    assert "most from `bo` 5, `cy` 2" in alert.content
    if answer == "recover":
        await world.ask("read tencent:ana all --yes")
    elif answer:
        await world.click(alert, answer)
    for _ in range(4):
        await world.wait(1000)
    again = [post for post in world.slack.posted("COPS") if "Nobody has ack" in post.content]
    assert [(p.thread_ts, "<@UBO>" in p.text) for p in again] == [(alert.ts, True)] * (not answer)
    shown = {
        "Acknowledge": "Acknowledged by",
        "recover": "Recovered: nothing",
        None: "in the thread",
    }
    assert shown.get(answer, "Snoozed by") in alert.content
    assert answer not in alert.buttons


async def test_each_part_of_an_alert_changes_alone_and_off_closes_its_message(world):
    await world.ask("watch add tencent:ana")
    for line in ("over 3 every 2m", "waiting 1h", "notify <@UBO>", "over 4"):
        rule = (await world.ask(f"alert {line}")).rule
    assert (rule.threshold, rule.every.seconds, rule.waiting.seconds) == (4, 120, HOUR)
    assert rule.notify == ("UBO",)
    await world.wait(1)
    assert (await world.ask("alert over off")).rule.threshold is None
    await world.wait(1)
    assert "Closed" in world.slack.posted("COPS")[-1].content
    await world.say("alert waiting off", "nothing to check")
    await world.say("alert notify <!channel>", "does not mention a whole channel")


async def test_an_edit_that_slack_refuses_holds_nothing_up_and_is_no_fault(world):
    await world.ask("watch add tencent:ana,zego:ana")
    await world.ask("alert waiting 5m")
    await world.wait(1)
    world.slack.fail("chat.update", code="ratelimited", times=1)
    world.slack.fail("chat.update", code="edit_window_closed", times=None)
    for chat in (world.tencent, world.zego):
        chat.send("ana", "bo")
        await world.wait(300)
    assert len(world.slack.posted("COPS")) == 3
    assert (await world.ask("alert")).warnings == ()


@both_providers
async def test_an_alert_takes_a_count_that_was_cut_short_as_over(world, name):
    world.provider(name).send("flood", "di", 250)
    await world.ask(f"watch add {name}:di")
    await world.ask("alert over 100")
    await world.wait(1)
    (alert,) = world.slack.posted("COPS")
    assert "or too many to count" in alert.content
    assert "*100+ un" in alert.content


@both_providers
async def test_the_wait_of_a_customer_who_keeps_writing_goes_on_growing(world, name):
    world.provider(name).add_user("di")
    await world.ask(f"watch add {name}:di")
    await world.ask("alert waiting 20m")
    for _ in range(6):
        world.provider(name).send("again", "di", 60, at=ago(2))
        await world.wait(300)
    assert "1 customer waited over 20m" in world.slack.posted("COPS")[0].content


async def test_a_rule_says_what_it_cannot_cover(sandbox):
    await sandbox.start()
    sandbox.zego.add_group("big", [f"u{n}" for n in range(900)])
    await sandbox.ask("watch add zego:group:big")
    await sandbox.say("alert waiting 1h every 1m", "one check takes at least 1m30s")
    await sandbox.ask("watch add all")
    await sandbox.say("alert", "only for the users and groups that this channel watches by name")


@both_providers
async def test_a_digest_shows_the_longest_wait_and_can_list_users_by_it(world, name):
    world.provider(name).send("lone", "di", at=ago(3 * DAY))
    await world.ask(f"watch add {name}:ana,{name}:di")
    await world.ask("digest set hourly over 3")
    await world.wait(HOUR)
    first = world.slack.posted("COPS")[-1].content
    assert "longest wait in these rows 1h10m" in first
    assert "lone" not in first
    await world.ask("digest set over 999 waiting 1d")
    await world.wait(HOUR)
    second = world.slack.posted("COPS")[-1].content
    assert "1 user with a wait over 1d\nlongest wait 3d2h" in second
    assert f"`lone` for `{name}:di`" in second


@both_databases
async def test_a_paused_digest_resumes_by_itself_or_when_told(world):
    world.set_clock("2031-01-03 12:00")  # a Friday
    world.tencent.send("bo", "ana", 30)
    await world.ask("watch add tencent:ana")
    await world.ask("digest set daily 08:00 UTC")
    await world.say("digest pause until monday", "resumes by itself")
    await world.say("digest set over 5", "Paused until")
    for posts in (0, 0, 1):
        await world.wait(DAY)
        assert len(world.slack.posted("COPS")) == posts
    await world.say("digest pause", "`digest resume`")
    await world.wait(2 * DAY)
    await world.say("digest resume", "Next runs")
    for posts in (1, 2):
        await world.wait(DAY / 2)
        assert len(world.slack.posted("COPS")) == posts


async def test_the_home_tab_opens_with_the_backlog_of_channels_that_the_viewer_may_see(world):
    for channel, people in (("CMINE", ("UADMIN",)), ("CSECRET", ())):
        world.slack.add_channel(channel, channel.lower(), private=True).people = people
    for channel in ("COPS", "CMINE", "CSECRET"):
        await world.ask("watch add tencent:ana", channel=channel)
        await world.ask("alert over 3 waiting 5m", channel=channel)
    await world.wait(1)
    home = (await world.slack.open_home()).content
    assert home.index("Backlog") < home.index("🔔 <#COPS>") < home.index("Mutes in force")
    assert "1 user with over 3 unread messages · highest 7 unread" in home
    assert "2 waits over 5m · longest 10m" in home
    backlog = home.partition("Mutes in force")[0]
    assert ("CMINE" in backlog, "CSECRET" in backlog) == (True, False)
