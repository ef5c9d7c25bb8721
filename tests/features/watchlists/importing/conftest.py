from functools import partial

import pytest

from bot.app import open_context
from bot.features.watchlists.importing.service import read_list
from bot.settings import Settings

ACCOUNTS = ("ana", "bo", "cy", "00417", "417")


@pytest.fixture
def tencent(sandbox):
    for account in ACCOUNTS:
        sandbox.tencent.add_user(account)
    return sandbox.tencent


@pytest.fixture
async def listed(tencent, database_url):
    """Reads a file's bytes, or pasted text, as a bot that has only Tencent."""
    settings = Settings.read(tencent.env() | {"DATABASE_URL": database_url})
    async with open_context(settings, migrate=False) as ctx:
        yield partial(read_list, ctx)


@pytest.fixture
def ids(listed):
    async def read(content, **options):
        return [user.id for user in await listed(content, **options)]

    return read
