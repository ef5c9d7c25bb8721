import asyncio
import os
import secrets
import sys
from asyncio.subprocess import DEVNULL, PIPE
from contextlib import AsyncExitStack, ExitStack, aclosing

import asyncpg
import pytest
import time_machine
from hypothesis import settings

from benchmarks.postgres import MISSING, Postgres, programs
from bot import doctor
from bot.store import schema
from bot.store.database import Database
from tests import shell, speed
from tests.clock import EventLoop, simulated
from tests.world import World

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

# Everything here is on loopback, and Slack's SDK would send even that to a proxy.
for name in [name for name in os.environ if name.upper().endswith("_PROXY")]:
    del os.environ[name]


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "external: needs another process or PostgreSQL, so `make test` leaves it out"
    )


def pytest_collection_finish():
    speed.share_compiled_statements()
    speed.skip_waiting_for_the_disk()
    speed.collect_garbage_seldom()


def pytest_itemcollected(item):
    if _needs_postgres(item) or "other_processes" in item.fixturenames:
        item.add_marker("external")


def pytest_asyncio_loop_factories(config, item):
    return {"clocked": EventLoop}


def _needs_postgres(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return "postgres" in item.fixturenames or parameters.get("database_url") == "postgres"


@pytest.fixture
def other_processes():
    """For a test that starts a program. It runs in real time, as the program does."""


@pytest.fixture(autouse=True)
def clock(request):
    """The simulated clock, or None in a test that has other processes."""
    if _needs_postgres(request.node):
        request.getfixturevalue("postgres")  # its start is timed by the real clock
    if "other_processes" in request.fixturenames:
        yield None
        return
    with simulated() as clock:
        yield clock


@pytest.fixture(scope="session")
def migrated_file(tmp_path_factory):
    """An empty SQLite database to copy, which is quicker than migrating one for each test."""
    path = tmp_path_factory.mktemp("template") / "bot.db"

    async def migrate():
        async with aclosing(Database(f"sqlite:///{path}")) as db:
            await schema.migrate(db)

    with asyncio.Runner(loop_factory=EventLoop) as runner:
        runner.run(migrate())
    return path


@pytest.fixture(scope="session")
def postgres():
    """A real server, on a Unix socket."""
    if not programs():
        pytest.skip(MISSING)
    with Postgres(fsync="off") as server:
        yield server


@pytest.fixture
def postgres_url(postgres, request):
    assert request.node.get_closest_marker("external"), "ask for the `postgres` fixture by name"
    name = f"test_{secrets.token_hex(6)}"

    async def create():
        connection = await asyncpg.connect(postgres.get_uri())
        await connection.execute(f"CREATE DATABASE {name}")
        await connection.close()

    asyncio.run(create())
    return postgres.get_uri(name)


@pytest.fixture
def database_url(request, tmp_path):
    if getattr(request, "param", "sqlite") == "postgres":
        return request.getfixturevalue("postgres_url")
    return f"sqlite:///{tmp_path}/bot.db"


@pytest.fixture
def travel(clock):
    with ExitStack() as trips:
        yield clock.set if clock else lambda to: trips.enter_context(time_machine.travel(to))


@pytest.fixture
async def sandbox(database_url, travel, migrated_file):
    """The simulated services, with the bot not yet started."""
    world = World(database_url, travel, migrated_file)
    async with AsyncExitStack() as stack:
        for service in (world.slack, world.tencent, world.zego):
            await stack.enter_async_context(service)
        stack.push_async_callback(world.stop)
        yield world


@pytest.fixture
async def world(sandbox, request):
    sandbox.socket_mode = getattr(request, "param", "http") == "socket"
    await sandbox.start()
    return sandbox


@pytest.fixture
def unreadbot(sandbox, tmp_path):
    """The command, in this process. It gives its exit code and all that it printed."""

    async def run(*arguments, **settings):
        return await shell.run(arguments, sandbox.env() | settings, tmp_path)

    return run


@pytest.fixture
def unreadbot_process(sandbox, tmp_path, other_processes):
    """Like `unreadbot`, where a process of its own is the point."""

    async def run(*arguments, **settings):
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "bot", *arguments),
            env={"PATH": os.environ["PATH"], **sandbox.env(), **settings},
            cwd=tmp_path,
            stdin=DEVNULL,
            stdout=PIPE,
            stderr=PIPE,
        )
        out, err = await process.communicate()
        return process.returncode, (out + err).decode()

    return run


@pytest.fixture
def examine(sandbox, tmp_path, monkeypatch):
    """The doctor's failures, one on each line."""

    async def run(**settings):
        with monkeypatch.context() as process:
            process.chdir(tmp_path)
            for name, value in (sandbox.env() | settings).items():
                process.setenv(name, value)
            report = await doctor.examine()
        return "\n".join(f"{check.name}: {check.detail}" for check in report.checks if not check.ok)

    return run
