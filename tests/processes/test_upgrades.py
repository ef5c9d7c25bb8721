"""A new release starts while a replica of an older one is still running."""

import asyncio
import io
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import aiohttp
import pytest

from benchmarks.chaos.replica import until
from bot.store.migrations import FORMAT
from tests import shell
from tests.marks import both_databases, on_postgres

_ROOT = Path(__file__).parents[2]
_SECOND_RELEASE = "4578c92"
_A_LATER_MIGRATION = """
from alembic import op
revision, down_revision = "9000", "{format}"

def upgrade():
    op.drop_table("untold_ends")
    op.execute("CREATE TABLE untold_ends (recipient TEXT, end_id BIGINT, at TIMESTAMP)")
"""


@pytest.fixture(scope="session")
def second_release(tmp_path_factory):
    git = ["git", "-C", _ROOT, "archive", _SECOND_RELEASE, "bot"]
    archive = subprocess.run(git, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"this checkout has no commit {_SECOND_RELEASE}")
    folder = tmp_path_factory.mktemp("second-release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return str(folder)


@pytest.fixture
def later_release(tmp_path):
    shutil.copytree(_ROOT / "bot", tmp_path / "later" / "bot")
    migration = _A_LATER_MIGRATION.format(format=FORMAT)
    (tmp_path / "later/bot/store/migrations/versions/9000_later.py").write_text(migration)
    return str(tmp_path / "later")


async def waiting(replica):
    def said():
        return next((e for e in replica.events() if e["event"] == "waiting to upgrade"), None)

    return await until(said, "the new replica to wait")


async def get(port, path):
    async with aiohttp.request("GET", f"http://127.0.0.1:{port}{path}") as response:
        return response.status, await response.text()


@both_databases
async def test_it_waits_for_the_second_release_and_then_carries_on(stage, second_release, tmp_path):
    [old] = await stage.start(PYTHONPATH=second_release)
    await stage.say("mute zego:ana bo 1h", "Muted")
    first, second, given_up = stage.launch(), stage.launch(), stage.launch()
    said = await waiting(first)
    assert "Stop them" in said["reason"]
    assert (await get(said["port"], "/healthz"))[0] == 200
    status, body = await get(said["port"], "/readyz")
    assert (status, "has to upgrade the database" in body) == (503, True)
    await waiting(given_up)
    assert await given_up.terminate() == 0
    for arguments in (["ask", "mutes"], ["doctor"]):
        code, output = await shell.run(arguments, stage.env(), tmp_path)
        assert code
        assert "has to upgrade the database" in " ".join(output.split())

    await stage.say("mute tencent:ana group:ops 1h", "Muted", to=old)
    assert (first.port, second.port) == (0, 0)
    await old.terminate()
    for replica in (first, second):
        await replica.ready()
    await stage.say("undo 1", "Undid", to=first)
    await stage.say("undo 2", "Undid", to=second)
    assert stage.zego.muted() == stage.tencent.muted() == set()


@both_databases
async def test_this_release_makes_way_for_a_later_one_that_serves(stage, later_release):
    old = await stage.start(2)
    await stage.say("mute zego:ana bo 1h", "Muted")
    misconfigured = stage.launch(PYTHONPATH=later_release, ZEGO_APP_ID="77")
    assert await misconfigured.exit_code() == 2
    asked = await asyncio.to_thread(
        subprocess.run,
        [sys.executable, "-m", "bot", "ask", "mutes"],
        env=stage.env(),
        cwd=later_release,
        capture_output=True,
        text=True,
    )
    assert "they stop by themselves" in asked.stderr
    for replica in old:
        assert (await replica.readiness())[0] == 200

    [new] = await stage.start(PYTHONPATH=later_release)
    assert [await replica.exit_code() for replica in old] == [0, 0]
    await stage.say("undo 1", "Undid", to=new)
    assert await stage.launch().exit_code() == 2


@on_postgres
async def test_a_deployment_in_another_schema_is_not_waited_for(stage, later_release):
    async with stage.postgres() as db:
        await db.execute("CREATE SCHEMA staging")
    [production] = await stage.start()
    url = f"{stage.database_url}&schema=staging"
    [old] = await stage.start(DATABASE_URL=url)
    await stage.start(DATABASE_URL=url, PYTHONPATH=later_release)
    assert await old.exit_code() == 0
    assert (await production.readiness())[0] == 200
