"""Text from Slack that could not be stored or sent on as it is."""

from tests.marks import both_modes

HALF_AN_EMOJI = "\ud83d"


@both_modes
async def test_a_message_with_half_an_emoji_is_carried_out(world):
    await world.write(f"<@UBOT> mute zego:ana bo because loud{HALF_AN_EMOJI}", "Muted")
    assert [row.reason for row in await world.rows("audit")] == ["loud\ufffd"]


@both_modes
async def test_a_command_with_a_nul_is_carried_out(world):
    await world.say("mute zego:ana bo because a\0b", "Muted")
    assert [row.reason for row in await world.rows("audit")] == ["a\ufffdb"]


async def test_a_name_with_half_an_emoji_is_shown(world):
    world.slack.users["UADMIN"].name = f"Ada{HALF_AN_EMOJI}"
    await world.write("<@UBOT> mute zego:ana bo", "by Ada\ufffd")


async def test_a_refusal_with_half_an_emoji_is_recorded(world):
    world.slack.fail("chat.postMessage", code=f"odd{HALF_AN_EMOJI}")
    await world.ask("watch add zego:ana")
    await world.say("digest now", "(odd\ufffd)")
