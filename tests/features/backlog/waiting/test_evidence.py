"""The bot says that nobody is waiting only when it has seen so."""

import random
import time

import pytest

from tests.marks import both_databases, both_providers

HOUR, DAY = 3600, 86_400


def ago(seconds):
    return time.time() - seconds


async def waiting(world, name):
    return {wait.customer for wait in (await world.ask(f"waiting {name}:di")).waits}


async def alerting(world, name, rule="waiting 30m"):
    world.provider(name).add_user("di")
    await world.ask(f"watch add {name}:di")
    await world.ask(f"alert {rule}")
    await world.wait(1)


def posts(world):
    return [post.content for post in world.slack.posted("COPS")]


@both_databases
@both_providers
async def test_a_canned_reply_is_named_and_with_the_setting_is_no_answer(world, name):
    chat = world.provider(name)
    for customer, delays in (("canned", (1, 2)), ("served", (1, 60))):
        chat.send(customer, "di", at=ago(HOUR))
        for delay in delays:
            chat.send("di", customer, at=ago(HOUR - delay))
    reply = await world.say(f"waiting {name}:di", "BOT_AUTO_REPLY_SECONDS")
    assert "1 conversation ending in an instant reply" in reply.content.splitlines()[0]
    assert "Nobody" not in reply.content
    await world.restart(BOT_AUTO_REPLY_SECONDS="5")
    assert await waiting(world, name) == {"canned"}


async def test_a_canned_reply_is_seen_through_at_the_end_of_a_page(sandbox):
    await sandbox.start(BOT_AUTO_REPLY_SECONDS="5")
    sandbox.tencent.send("cust", "di", at=ago(HOUR), text="x" * 13_000)
    sandbox.tencent.send("di", "cust", at=ago(HOUR - 1), text="x" * 13_000)
    assert await waiting(sandbox, "tencent") == {"cust"}
    assert len(sandbox.tencent.calls_to("admin_getroammsg")) == 2


@pytest.mark.parametrize(
    ("steps", "waits"),
    [
        ("cust:text cust:invite di:timeout", True),
        ("cust:invite di:reject", True),
        ("cust:invite cust:cancel", True),
        ("cust:text di:invite cust:timeout", True),
        ("cust:text di:invite di:cancel", True),
        ("cust:invite di:accept cust:hangup", False),
        ("cust:text di:invite cust:accept cust:hangup", False),
        ("di:invite cust:reject", False),
        ("di:text cust:card", True),
        ("cust:text di:card", False),
    ],
)
async def test_only_a_call_that_was_taken_is_an_answer(world, steps, waits):
    for number, step in enumerate(steps.split()):
        sender, action = step.split(":")
        to, at = "cust" if sender == "di" else "di", ago(HOUR - 60 * number)
        if action in ("text", "card"):
            card = '{"order": "private-order-17"}' if action == "card" else None
            world.tencent.send(sender, to, at=at, custom=card)
        else:
            world.tencent.signal(sender, to, action, at)
    assert await waiting(world, "tencent") == ({"cust"} if waits else set())
    assert "private-order" not in await world.everything_stored()


async def test_on_tencent_a_reply_in_the_same_second_follows_the_question(world):
    for sender, to in (("di", "cust"), ("cust", "di")):
        world.tencent.send(sender, to, at=int(ago(HOUR)))
    assert await waiting(world, "tencent") == set()


@both_databases
async def test_a_wait_that_was_seen_outlives_its_place_on_a_full_list(world):
    world.tencent.send("cust", "di", at=ago(HOUR))
    assert await waiting(world, "tencent") == {"cust"}
    for number in range(100):
        world.tencent.send("di", f"other{number}")
    await world.wait(3 * DAY)
    reply = await world.say("waiting tencent:di", "At least 1 customer")
    assert "1 user with a full list" in reply.content.splitlines()[0]


@both_providers
async def test_a_full_list_is_never_a_plain_all_clear(sandbox, name):
    await sandbox.start(BOT_RATE_SHARE="0.9")
    chat = sandbox.provider(name)
    chat.add_user("di")
    for number in range(100 if name == "tencent" else 1000):  # groups share the list
        chat.add_group(f"g{number}", ["di"])
        chat.send("di", f"g{number}", group=True)
    await alerting(sandbox, name)
    await sandbox.ask("digest set daily 9am waiting 1h")
    for _ in range(3):
        await sandbox.wait(300)
    assert "list of conversations is full" in posts(sandbox)[0]
    await sandbox.say("digest now")
    answer, home = await sandbox.say("waiting"), await sandbox.slack.open_home()
    for headline in (
        answer.content.splitlines()[0],
        posts(sandbox)[-1].splitlines()[0],
        home.content,
    ):
        assert "1 user with a full list" in headline
        assert "obody is waiting" not in headline
        assert "obody with a wait" not in headline


@both_providers
async def test_a_provider_whose_clock_is_ahead_hides_nobody(world, name):
    world.provider(name).send("cust", "di", at=time.time() + 150)
    assert await waiting(world, name) == {"cust"}


@both_providers
async def test_a_message_with_the_time_0_is_unknown(world, name):
    chat = world.provider(name)
    chat.send("di", "other", at=ago(HOUR))
    (message,) = chat.send("cust", "di", at=ago(HOUR))
    message.at, chat.quirks.retention_days = 0, 99_999
    reply = await world.say(f"waiting {name}:di", "some may be missing")
    assert "1 conversation not read" in reply.content.splitlines()[0]


@both_databases
@both_providers
async def test_a_wait_whose_history_expires_closes_as_unknown(world, name):
    world.provider(name).quirks.retention_days = 7
    world.provider(name).send("cust", "di", at=ago(HOUR))
    await alerting(world, name)
    await world.wait(8 * DAY)
    alert, closed = posts(world)
    assert "1 wait closed as unknown" in closed
    assert "may never have been answered" in alert
    assert "ecovered" not in alert + closed
    await world.say("waiting", "1 wait closed as unknown")
    await world.wait(2 * DAY)
    await world.say("waiting", "Nobody is waiting")


@both_providers
async def test_a_wait_goes_on_when_only_its_first_message_expires_or_is_recalled(world, name):
    chat = world.provider(name)
    chat.quirks.retention_days = 7
    chat.send("old", "di", at=ago(5 * DAY))
    (first,) = chat.send("sorry", "di", at=ago(2 * HOUR))
    for customer in ("old", "sorry"):
        chat.send(customer, "di", at=ago(HOUR))
    await alerting(world, name)
    chat.recall(first)
    await world.wait(3 * DAY)
    assert len(posts(world)) == 1
    assert (await world.ask("waiting")).waits[0].seconds // DAY == 8


@both_providers
async def test_a_chat_that_the_agent_cleared_is_still_waiting(world, name):
    world.provider(name).send("cust", "di", at=ago(HOUR))
    await alerting(world, name)
    world.provider(name).clear_history("di", "cust")
    await world.wait(300)
    assert (len(posts(world)), await waiting(world, name)) == (1, {"cust"})


@both_providers
async def test_a_message_recalled_after_the_first_look_raises_no_alert(world, name):
    (message,) = world.provider(name).send("cust", "di", at=ago(60))
    await alerting(world, name)
    world.provider(name).recall(message)
    await world.wait(HOUR)
    assert posts(world) == []
    await world.say("waiting", "Nobody is waiting")


@both_providers
async def test_the_app_and_its_robots_are_not_customers(world, name):
    for sender in ("@RBT#helper", *(["administrator"] if name == "tencent" else [])):
        world.provider(name).send(sender, "di", at=ago(HOUR))
    assert await waiting(world, name) == set()


@both_providers
@pytest.mark.parametrize("is_raised", [False, True])
async def test_a_reply_that_only_the_customer_sees_is_an_answer(world, name, is_raised):
    chat = world.provider(name)
    chat.send("cust", "di", at=ago(HOUR if is_raised else 60))
    await alerting(world, name)
    await world.wait(60)
    chat.send("di", "cust", sender_keeps_a_copy=False)
    for _ in range(2):
        await world.wait(HOUR)
    assert ["no longer waiting" in post for post in posts(world)] == [False, True] * is_raised
    assert await waiting(world, name) == set()


@both_providers
async def test_a_wait_that_does_not_move_the_list_is_found_within_a_day(world, name):
    world.provider(name).send("di", "cust", at=ago(HOUR))
    assert await waiting(world, name) == set()
    world.provider(name).send("cust", "di", moves_the_list=False)
    await world.wait(DAY + 1)
    assert await waiting(world, name) == {"cust"}


@both_providers
@pytest.mark.parametrize("seed", range(3))
async def test_what_is_remembered_agrees_with_the_whole_history(sandbox, name, seed):
    """A wait may be late only if it began in a way that did not move the list."""
    await sandbox.start(BOT_RATE_SHARE="0.9")
    dice, chat = random.Random(seed), sandbox.provider(name)
    chat.quirks.retention_days = 7
    skew = dice.choice([-150, 0, 150])
    history = {f"c{n}": [] for n in range(4)}
    unlisted_since, story = {}, []
    chat.add_user("di")
    for _ in range(60):
        customer, step = (
            dice.choice(list(history)),
            dice.choice(["ask", "ask", "answer", "recall", "quiet", "hours", "days"]),
        )
        messages = history[customer]
        story.append(f"{step} {customer}")
        if step in ("ask", "answer") or (step == "quiet" and messages):
            sender, to = ("di", customer) if step == "answer" else (customer, "di")
            messages += chat.send(sender, to, at=time.time() + skew, moves_the_list=step != "quiet")
        elif step == "recall" and messages:
            chat.recall(dice.choice(messages[-2:]))
        if step in ("quiet", "recall"):
            unlisted_since[customer] = time.time()
        elif step in ("ask", "answer"):
            unlisted_since.pop(customer, None)
        sandbox.set_clock(time.time() + {"hours": 5 * HOUR, "days": 2.1 * DAY}.get(step, 10))

        kept = {
            customer: [m for m in messages if not m.recalled and m.at >= chat.retained_since()]
            for customer, messages in history.items()
        }
        real = {customer for customer, left in kept.items() if left and left[-1].sender == customer}
        listed = {
            c.id
            for c in chat.users["di"].conversations.values()
            if c.updated[0] >= chat.retained_since()
        }
        may_be_late = {c for c, at in unlisted_since.items() if at > ago(DAY) or c not in listed}
        assert real - may_be_late <= await waiting(sandbox, name) <= real, story
