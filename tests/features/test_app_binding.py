"""State belongs to one app and one database."""

import shutil

import pytest

from bot.core.errors import ConfigError, ProviderError, UsageError
from tests.marks import both_databases, both_providers

VARIABLE = {"tencent": "TENCENT_SDK_APP_ID", "zego": "ZEGO_APP_ID"}


@both_databases
@both_providers
async def test_another_app_is_refused_and_the_timer_survives(world, name):
    await world.ask(f"mute {name}:ana group:ops 1h")
    right = world.env()[VARIABLE[name]]
    with pytest.raises(ConfigError, match=f"{VARIABLE[name]} is 77, .* belongs to app {right}"):
        await world.restart(**{VARIABLE[name]: "77"})
    await world.start(**{VARIABLE[name]: right})
    await world.wait(3601)
    assert world.provider(name).muted() == set()


async def test_every_entry_point_refuses(world, tmp_path, unreadbot):
    (tmp_path / "list.txt").write_text("zego:ana\n")
    world.zego.calls.clear()
    for arguments in (
        ["serve"],
        ["ask", "mute zego:ana bo"],
        ["watch", "import", "list.txt", "--channel", "COPS"],
        ["audit", "export"],
        ["doctor"],
    ):
        code, said = await unreadbot(*arguments, ZEGO_APP_ID="77")
        assert code, arguments
        assert f"is 77, but this database belongs to app {world.env()['ZEGO_APP_ID']}" in said
    assert await world.rows("audit") == []


@both_databases
async def test_rebinding_waits_for_what_is_pending_and_voids_old_changes(world, unreadbot):
    await world.ask("watch add zego:ana")
    await world.ask("mute zego:ana bo 1h")
    await world.ask("mute tencent:ana group:ops 9h")
    await world.ask("read zego:ana cy --yes")
    code, said = await unreadbot("db", "rebind", "zego", ZEGO_APP_ID="77")
    assert (code, "still has 1 mute" in said) == (2, True)

    unmuted = await world.ask("unmute zego:ana bo")
    code, said = await unreadbot("db", "rebind", "zego", ZEGO_APP_ID="77")
    assert (code, "now belongs to zego app 77" in said) == (0, True)
    with pytest.raises(ProviderError, match="belongs to app 77"):  # a replica left running
        await world.ask("mute zego:ana cy")

    await world.restart(ZEGO_APP_ID="77")
    with pytest.raises(UsageError, match="no longer serves"):
        await world.ask(f"undo {unmuted.id}")
    kept = [len(await world.rows(table)) for table in ("watches", "holds", "read_marks")]
    assert kept == [1, 1, 0]


async def test_mutes_in_an_app_that_is_gone_can_be_abandoned_on_record(world, unreadbot):
    await world.ask("mute zego:ana bo 1h")
    world.zego.fail(code=100000017, times=None)
    await world.wait(3601)
    await world.stop()
    code, said = await unreadbot("db", "rebind", "zego", "--abandon", ZEGO_APP_ID="77")
    assert (code, "abandoned 1 mute and 1 open change" in said) == (0, True)

    world.zego.calls.clear()
    await world.start(ZEGO_APP_ID="77")
    await world.wait(60)
    assert world.zego.calls == []
    assert "Abandoned in app" in world.slack.dms("UADMIN")[-1].content
    last = (await world.rows("audit_items"))[-1]
    assert (last.user_id, last.conv_id, last.state) == ("ana", "bo", "failed")


async def test_an_undo_button_is_refused_after_a_backup_has_reused_its_number(world, tmp_path):
    await world.stop()
    shutil.copy(tmp_path / "bot.db", tmp_path / "backup.db")
    await world.start()
    earlier = await world.say("mute zego:ana bo", "Change 1")
    await world.restart(DATABASE_URL=f"sqlite:///{tmp_path}/backup.db")
    await world.say("mute zego:ana cy", "Change 1")
    await world.click(earlier, "Undo", "before it was restored")
    assert world.zego.is_muted("ana", "cy")


@both_databases
async def test_a_replica_left_running_names_the_rebind_and_serves_the_other_app(world, unreadbot):
    old = world.env()["ZEGO_APP_ID"]
    for command in ("watch add tencent:ana,zego:ana", "digest set hourly over 1"):
        await world.ask(command)
    muted = await world.say("mute tencent:ana group:ops 1h", "Muted")
    _, said = await unreadbot("db", "rebind", "zego", ZEGO_APP_ID="77")
    assert "Restart every running replica with ZEGO_APP_ID=77" in said

    fix = f"ZEGO_APP_ID={old}. Restart every replica with ZEGO_APP_ID=77"
    status, body = await world.get("/readyz")
    assert (status, fix in body) == (503, True)
    assert fix in (await world.say("status", "1 of 4 checks failed")).content
    world.zego.calls.clear()
    for command in (
        "/unread zego:ana",
        "watch add zego:bo",
        "mute zego:ana bo",
        "read zego:ana bo",
    ):
        await world.say(command, fix)
    await world.say("/unread tencent:ana", "7 unread")
    await world.say("mute tencent:bo group:ops 1h", "Muted")
    await world.wait(3601)
    assert world.tencent.muted() == set()
    digest = world.slack.posted("COPS")[-1].content
    assert "tencent:ana" in digest
    assert fix in digest
    assert world.zego.calls == []

    await world.restart(ZEGO_APP_ID="77")
    await world.click(muted, "Undo", "moved to another app")


async def test_an_alert_on_everyone_reports_a_rebind(sandbox, unreadbot):
    await sandbox.start(ZEGO_CALLBACK_SECRET="secret")
    for command in ("watch add all", "alert over 1"):
        await sandbox.ask(command)
    await unreadbot("db", "rebind", "zego", ZEGO_APP_ID="77")
    for _ in range(4):
        await sandbox.wait(301)
    assert any("Restart every replica" in each.content for each in sandbox.slack.posted("COPS"))


@both_databases
async def test_a_rebind_leaves_the_other_providers_windows_to_open(world, unreadbot):
    await world.ask("mute tencent:ana group:ops daily 22:00-07:00 UTC")
    both = await world.ask("mute tencent:bo,zego:bo group:ops daily 22:00-07:00 UTC")
    await world.ask("mute zego:cy group:ops daily 22:00-07:00 UTC")
    _, said = await unreadbot("db", "rebind", "zego", "--abandon", ZEGO_APP_ID="77")
    assert "abandoned 0 mutes and 2 open changes" in said
    world.set_clock("2026-01-14T22:00:00")
    await world.wait(1)  # in a replica that was left running
    assert world.tencent.muted() == {("ana", "ops"), ("bo", "ops")}
    assert world.zego.muted() == set()

    await world.restart(ZEGO_APP_ID="77")
    assert (await world.ask("mutes zego:bo")).windows == ()
    await world.ask(f"undo {both.id}")
    assert world.tencent.muted() == {("ana", "ops")}


async def test_the_mutes_of_a_provider_that_was_removed_can_be_abandoned(world, unreadbot):
    kept = await world.say("mute tencent:ana group:ops", "Muted")
    await world.ask("mute zego:ana bo 1h")
    await world.restart(**dict.fromkeys(world.zego.env(), ""))
    await world.wait(3601)
    code, said = await unreadbot("db", "rebind", "zego")
    assert (code, "add --abandon" in said) == (2, True)
    code, said = await unreadbot("db", "rebind", "zego", "--abandon")
    assert (code, "Abandoned 1 mute and 1 open change on zego" in said) == (0, True)

    await world.wait(60)
    await world.say("status", "All 3 checks passed")
    await world.click(kept, "Undo", "Undid")
    assert await world.rows("holds") == []
    assert "is not set up" in (await unreadbot("db", "rebind", "zego", "--abandon"))[1]
