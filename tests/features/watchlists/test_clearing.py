"""`watch clear`."""

from tests.marks import both_databases


@both_databases
async def test_the_list_is_emptied_only_as_it_was_when_the_question_was_put(world):
    await world.ask("watch add zego:ana")
    await world.ask("watch add zego:group:ops")
    asked = await world.say("watch clear", "watches 1 user, and the members of 1 group")
    await world.ask("watch add zego:bo")
    asked = await world.click(asked, "Empty the list", "watches 2 users")
    assert len(await world.rows("watches")) == 2
    await world.click(asked, "Empty the list", "3 removed")
    assert await world.rows("watches") == await world.rows("watched_groups") == []


async def test_yes_skips_the_question_and_a_name_removes_only_that_user(world):
    await world.ask("watch add zego:ana,zego:bo,zego:cy")
    await world.say("watch clear zego:bo", "1 removed")
    assert (await world.ask("watch clear --yes")).removed == 2
