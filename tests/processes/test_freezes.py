"""A replica that is stopped, not killed, keeps its connections and later carries on."""

from benchmarks.chaos import verdict
from benchmarks.chaos.replica import until
from tests.marks import on_postgres
from tests.processes.steps import crowd, direct_message, nothing_left_to_do
from tests.processes.test_replicas import assert_one_digest_a_slot, start_digest

pytestmark = on_postgres


async def test_a_replica_frozen_in_a_bulk_mute_and_a_digest_is_taken_over(stage):
    [first] = await stage.start()
    digest = stage.hold_call(stage.tencent, stage.tencent.DIGEST)  # so that one SIGSTOP stops both
    bulk = stage.freeze_caller(stage.zego, stage.zego.mute_of("crowd7"))
    await start_digest(stage)
    await until(lambda: digest.sprung, "a digest to begin")
    await stage.send(f"mute {crowd(stage.zego, 15)} group:crowd --yes")
    assert await bulk.caught() is first
    digest.held_until.set()

    [second] = await stage.start()
    await stage.say("unmute zego:crowd7 group:crowd", "Unmuted", to=second)
    await direct_message(stage, "Muted")
    await until(lambda: stage.slack.posted("COPS"), "a digest from the other replica")
    wanted = {(f"crowd{n}", "crowd") for n in range(15) if n != 7}
    assert stage.zego.muted() == wanted

    await bulk.thaw()
    await stage.say("mute tencent:ana group:ops", "Muted", to=first)
    await assert_one_digest_a_slot(stage)
    await nothing_left_to_do(stage)
    assert stage.zego.muted() == wanted


async def test_a_mute_that_lands_after_its_timer_has_ended_is_put_right(stage):
    await stage.start(3)
    freezes = []
    for provider, replica in zip(stage.providers, stage.serving, strict=False):
        freezes.append(stage.freeze_caller(provider, provider.MUTE, late=True))
        await stage.send(f"mute {provider.NAME}:ana group:ops for 1s", to=replica)
        await freezes[-1].caught()
    await nothing_left_to_do(stage)
    async with stage.postgres() as db:
        assert await db.fetchval("SELECT count(*) FROM holds") == 0
    assert not any(provider.flips for provider in stage.providers)

    for freeze in freezes:
        await freeze.thaw()
    for provider in stage.providers:
        await until(lambda p=provider: len(p.flips) > 1, f"the repair on {provider.NAME}")
        assert [flip.muted for flip in provider.flips] == [True, False]
        assert await verdict.left_with_no_hold(stage, provider) == []
