"""A button belongs to the database that it was made for."""

import re

from bot.sandbox.slack.blocks import elements_of


def controls(surface):
    return [element for block in surface.blocks for element in elements_of(block)]


async def test_a_button_from_another_database_does_nothing(world, tmp_path):
    muted = await world.say("mute zego:ana bo", "Muted")
    home_database = world.database_url
    await world.restart(DATABASE_URL=f"sqlite:///{tmp_path}/other.db")
    await world.say("mute zego:ana cy", "Muted")
    refusal = await world.click(muted, "Undo", "another database")
    assert refusal.visible_to == "UADMIN"
    assert world.zego.muted() == {("ana", "bo"), ("ana", "cy")}

    await world.restart(DATABASE_URL=home_database)
    await world.click(muted, "Undo", "Undid")
    assert world.zego.muted() == {("ana", "cy")}


async def test_a_button_without_a_stamp_still_works(world):
    muted = await world.say("mute zego:ana bo", "Muted")
    for control in controls(muted):
        control["action_id"] = re.match(r"\w+:\d", control["action_id"])[0]
    await world.click(muted, "Undo", "Undid")
    assert world.zego.muted() == set()


async def test_answers_menus_posts_and_the_home_tab_are_all_stamped(world):
    await world.ask("mute zego:ana bo")
    await world.ask("watch add zego:ana")
    await world.say("digest now over 1", "is posted")
    answer, home = await world.say("/unread zego:ana"), await world.slack.open_home()
    for surface in (answer, home, *world.slack.posted("COPS")):
        stamps = {control["action_id"].partition("@")[2] for control in controls(surface)}
        assert stamps == {world.bot.ctx.stamp} != {""}
