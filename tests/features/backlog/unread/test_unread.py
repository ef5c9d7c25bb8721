"""Look-ups, mark-read and receipts, with the vendors' open points played both ways."""

import time

import pytest

from bot.core.backlog import Count, Measure, Presence
from bot.core.changes import State
from bot.core.errors import ProviderError, Unsupported
from tests.marks import both_providers


@pytest.fixture(params=["usual", "contrary"], autouse=True)
def quirks(request, world):
    if request.param == "contrary":
        for provider in (world.tencent, world.zego):
            provider.quirks = type(provider.quirks).contrary()


def counts(report):
    return {str(row.conv): row.count and row.count.value for row in report.backlog.rows}


@both_providers
async def test_the_total_leaves_groups_apart(world, name):
    report = await world.ask(f"unread {name}:ana")
    measure = Measure.UNREAD if name == "tencent" else Measure.UNANSWERED
    assert (report.name, report.presence) == ("Ana Silva", Presence.ONLINE)
    assert report.backlog.total == Count(7, measure)
    assert list(counts(report).items()) == [("bo", 5), ("group:ops", 3), ("cy", 2)]


@both_providers
async def test_what_cannot_be_fetched_is_unknown_not_zero(world, name):
    report = await world.ask(f"unread {name}:ana bo,nobody,group:none")
    assert counts(report) == {"bo": 5, "nobody": None, "group:none": None}
    assert not report.ok


@both_providers
@pytest.mark.parametrize("convs", ["", "bo"])
async def test_no_such_user(world, name, convs):
    with pytest.raises(ProviderError, match="no such user"):
        await world.ask(f"unread {name}:nobody {convs}")


async def test_several_users_are_ranked(world):
    report = await world.ask("unread zego:nobody,zego:bo,tencent:ana")
    assert [(t.user.id, t.count and t.count.value) for t in report.totals] == [
        ("ana", 7),
        ("bo", 0),
        ("nobody", None),
    ]


async def test_tencent_pages_and_shows_what_the_list_does_not_account_for(world):
    for n in range(110):
        world.tencent.send(f"p{n}", "ana", 1)
    report = await world.ask("unread tencent:ana")
    assert (report.backlog.total.value, report.backlog.remainder) == (117, 17)
    assert len(report.backlog.rows) == 101


async def test_a_deleted_tencent_peer_hides_no_other_count(world):
    world.tencent.remove_user("cy")
    assert counts(await world.ask("unread tencent:ana"))["bo"] == 5


async def test_unanswered_starts_at_the_users_own_message_or_the_bots_mark(world):
    world.zego.send("ana", "bo", at=time.time() - 300)
    world.zego.send("bo", "ana", 2, at=time.time() - 200)
    world.zego.send("bo", "ana", 4, at=time.time() - 100, recalled=True)
    await world.ask("read zego:ana cy --yes")
    assert counts(await world.ask("unread zego:ana")) == {"group:ops": 3, "bo": 2, "cy": 0}


async def test_zego_reads_twenty_conversations_of_a_hundred_messages(world):
    for n in range(25):
        world.zego.send(f"p{n}", "ana", 150 if n == 24 else 1)
    reply = await world.say("/unread zego:ana", "119+ unanswered (estimate)")
    assert "100+" in reply.content
    assert "8 older conversations left out" in reply.content


@both_providers
async def test_read_all(world, name):
    change = await world.ask(f"read {name}:ana all --yes")
    provider = world.provider(name)
    assert change.ok
    assert provider.unread("ana", "bo") == provider.unread("ana", "cy") == 0
    assert provider.unread("ana", "ops", group=True) == (3 if name == "tencent" else 0)
    assert ("group" in change.plan.note) == (name == "tencent")


@both_providers
async def test_receipts_cover_received_messages_in_batches(world, name):
    provider = world.provider(name)
    provider.send("ana", "di", at=time.time() - 90)
    received = provider.send("di", "ana", 45, at=time.time() - 60)
    provider.send("di", "ana", at=time.time() - 30, recalled=True)
    assert (await world.ask(f"receipt {name}:ana di last 2 --yes")).tally == {State.DONE: 2}
    assert provider.receipts("ana", "di") == {message.key for message in received[-2:]}
    change = await world.ask(f"receipt {name}:ana di --yes")
    assert change.tally == {State.DONE: 43 if name == "tencent" else 45}
    assert provider.receipts("ana", "di") == {message.key for message in received}
    assert provider.unread("ana", "di") == 45


async def test_receipts_by_key_and_in_groups(world):
    (message,) = world.zego.send("bo", "ops", group=True)
    change = await world.ask(f"receipt zego:ana group:ops keys {message.key},x --yes")
    assert change.tally == {State.DONE: 1, State.FAILED: 1}
    assert world.zego.receipts("ana", "ops", group=True) == {message.key}


@pytest.mark.parametrize("text", ["mute tencent:ana bo", "read tencent:ana group:ops --yes"])
async def test_what_tencent_cannot_do_is_refused_without_a_call(world, text):
    with pytest.raises(Unsupported, match="their own app"):
        await world.ask(text)
    assert world.tencent.calls == []


async def test_zego_results_are_per_conversation(world):
    world.zego.set_muted("ana", "cy")
    world.zego.quirks.max_muted_peers = 12
    peers = [world.zego.add_user(f"p{n}").id for n in range(12)]
    change = await world.ask(f"mute zego:ana cy,nobody,group:ops,{','.join(peers)} --yes")
    assert change.tally == {State.DONE: 12, State.ALREADY: 1, State.FAILED: 2}
    assert any("mute list is full" in item.detail for item in change.plan.items)
    assert len(world.zego.muted()) == 13


async def test_an_id_full_of_url_syntax_reaches_zego_intact(world):
    world.zego.send("r&d #1+%", "ana", 2)
    reply = await world.say('read zego:ana "r&amp;d #1+%" --yes', "Marked read")
    assert "`r&amp;d #1+%`" in reply.content
    assert world.zego.unread("ana", "r&d #1+%") == 0


@both_providers
async def test_message_text_is_neither_shown_nor_stored(world, name):
    world.provider(name).send("bo", "ana", text="my secret")
    for text in (f"unread {name}:ana", f"receipt {name}:ana bo --yes"):
        assert "my secret" not in (await world.say(text)).content
    assert "my secret" not in await world.everything_stored()


async def test_zego_saying_already_muted_is_no_failure(world):
    world.zego.set_muted("ana", "bo")
    assert (await world.ask("mute zego:ana bo")).tally == {State.ALREADY: 1}
    assert len(world.zego.calls) == 1


async def test_a_logged_out_zego_user_still_exists(world):
    world.zego.quirks.offline_users_not_found = True
    world.zego.quirks.not_found_code = 660000002
    change = await world.ask("watch add zego:bo,zego:nobody")
    assert (change.added, [user.id for user in change.unknown]) == (1, ["nobody"])
