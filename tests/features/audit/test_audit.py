import csv
import io
import json

from sqlalchemy import text

from bot.features.audit.service import export
from tests.marks import both_databases

MUTE = "SilenceConvNotification"


@both_databases
async def test_a_change_is_on_record_before_the_provider_is_called(world):
    world.zego.fail(MUTE, delay=60)
    await world.slack.command("/mute zego:ana bo because storm")
    await world.slack.until(lambda: world.zego.calls_to(MUTE))
    (entry,), (item,) = await world.rows("audit"), await world.rows("audit_items")
    assert (entry.actor, entry.channel, entry.reason) == ("UADMIN", "COPS", "storm")
    assert (entry.outcome, item.conv_id, item.state) == ("running", "bo", "sent")


@both_databases
async def test_what_cannot_be_recorded_is_not_done(world):
    async with world.bot.ctx.db.write() as db:
        await db.execute(text("ALTER TABLE audit_items RENAME TO elsewhere"))
    for command in ("/mute zego:ana bo", "read zego:ana bo --yes"):
        assert (await world.say(command)).content.startswith("⚠️")
    assert [call for call in world.zego.calls if not call.endpoint.startswith("Query")] == []


@both_databases
async def test_look_ups_and_refusals_are_recorded_and_paged(world):
    await world.say("/mute zego:ana bo", user="UMEMBER")
    for _ in range(5):
        await world.ask("unread tencent:bo")
        await world.ask("digest off")  # so that the look-ups are not folded into one line
    first = await world.say("audit")
    assert "refused" not in first.content
    assert "refused" in (await world.click(first, "Older")).content
    assert [entry.action for entry in (await world.ask("audit zego:ana")).entries] == ["mute"]


@both_databases
async def test_export_has_a_row_for_each_conversation_and_no_formula(world):
    await world.ask("mute zego:ana bo,-1+1 because =HYPERLINK(1)")

    async def exported(as_csv):
        return "".join([line async for line in export(world.bot.ctx.db, as_csv=as_csv)])

    rows = list(csv.DictReader(io.StringIO((await exported(True)).removeprefix("\ufeff"))))
    assert [(row["conv_id"], row["state"]) for row in rows] == [("bo", "done"), ("'-1+1", "failed")]
    assert rows[0]["reason"] == "'=HYPERLINK(1)"
    lines = list(map(json.loads, (await exported(False)).splitlines()))
    assert [line["conv_id"] for line in lines] == ["bo", "-1+1"]


async def test_changes_are_announced_in_the_audit_channel(sandbox):
    sandbox.slack.add_channel("CAUDIT")
    await sandbox.start(BOT_AUDIT_CHANNEL="CAUDIT")
    await sandbox.ask("unread zego:ana")
    await sandbox.ask("mute zego:ana bo 1h because storm")
    await sandbox.wait(3601)
    muted, ended = sandbox.slack.posted("CAUDIT")
    assert all(part in muted.content for part in ("Muted", "by admin", "<#COPS>", "storm"))
    assert "ended" in ended.content
