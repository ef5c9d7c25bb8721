import pytest

from bot.core.commands import Caller
from bot.core.errors import UsageError
from bot.features.watchlists.importing import service
from tests.features.watchlists.importing.test_workbook import workbook
from tests.marks import both_databases


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (workbook(List=[["user_id"], ["ana"], ["di_xD83D_"]]), {}),
        (workbook(List=[["user_id"], ["ana"], ["di_x0000_"]]), {}),
        (b"user_id\nana\ndi+2D0-", {"encoding": "utf-7"}),
        ("user_id\nana\ndi\ud83d", {}),
    ],
    ids=["half in a workbook", "NUL in a workbook", "half in a file", "half in a paste"],
)
async def test_an_id_that_cleaning_alters_is_skipped(listed, tencent, content, options):
    tencent.add_user("di\ufffd")
    users = await listed(content, **options)
    assert [user.id for user in users] == ["ana"]
    assert [row.text for row in users.sources[0].skipped_rows] == ["di\ufffd"]


async def test_an_id_that_no_likely_encoding_can_read_is_not_skipped(listed):
    with pytest.raises(UsageError, match="encoding is unclear"):
        await listed(b"user_id\nana\ndi\x81\nbo")


@both_databases
async def test_a_list_with_broken_rows_can_be_kept_and_added(world):
    users = await service.read_list(world.bot.ctx, "ana\nb\0o\nc\ud83d", provider="zego")
    command = await service.keep(world.bot.ctx, "COPS", users)
    change = await service.add_kept(world.bot.ctx, command, Caller("UADMIN", "COPS"))
    assert (change.added, change.sources[0].skipped) == (1, 2)
