"""The audit entry of `unread`, which is written while the provider is being asked."""

from tests.marks import both_databases


@both_databases
async def test_there_is_one_entry_and_it_is_corrected_before_the_reply(world):
    world.tencent.latency = 0.05
    await world.say("/unread tencent:ana", "7 unread")
    await world.say("/unread tencent:ghost", "ghost")
    world.tencent.fail("get_list", times=None, code=50002)
    await world.say("/unread tencent:ana", "could not be listed")
    rows = await world.rows("audit")
    assert [row.outcome.partition(":")[0] for row in rows] == ["ok", "failed", "partial"]
    assert not any(row.permanent for row in rows)
