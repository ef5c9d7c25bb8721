import asyncio
import os
import re
import signal
import sys
from contextlib import asynccontextmanager
from io import StringIO

import aiohttp
import pytest
from rich.console import Console

from bot.sandbox.demo.stage import open_stage
from bot.sandbox.demo.tour import Tour, TourFailed
from tests.marks import with_processes
from tests.servers import free_port


@asynccontextmanager
async def demo(folder, *flags, **environment):
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "bot", "demo", *flags),
        cwd=folder,
        env={**os.environ, "TMPDIR": str(folder), **environment},
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
    )
    try:
        yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.communicate()


@with_processes
async def test_the_tour_ignores_real_settings_and_leaves_nothing_behind(tmp_path):
    callers = []

    def trap(reader, writer):
        callers.append(writer.get_extra_info("peername"))
        writer.close()

    async with await asyncio.start_server(trap, "127.0.0.1", 0) as server:
        address = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        addresses = ("SLACK_API_URL", "TENCENT_BASE_URL", "ZEGO_BASE_URL")
        poison = dict.fromkeys((*addresses, "HTTPS_PROXY", "http_proxy"), address) | {
            "SLACK_BOT_TOKEN": "xoxb-poison",
            "SLACK_CLIENT_ID": "poison",
            "SLACK_CLIENT_SECRET": "poison",
            "TENCENT_SECRET_KEY": "poison",
            "BOT_OPERATORS": "USOMEONEELSE",
            "DATABASE_URL": f"sqlite:///{tmp_path}/real.db",
        }
        (tmp_path / ".env").write_text("".join(f"{k}={v}\n" for k, v in poison.items()))
        async with demo(tmp_path, **poison) as process:
            output, errors = (stream.decode() for stream in await process.communicate())

    assert (process.returncode, errors) == (0, "")
    for expected in ("SIMULATED", "61 unread", "unanswered", "is now muted", "receipt", ".csv"):
        assert expected in output
    assert "\x1b" not in output
    assert callers == []
    assert [path.name for path in tmp_path.iterdir()] == [".env"]


@with_processes
async def test_the_page_takes_the_port_that_it_is_given(tmp_path):
    async with demo(tmp_path, "--port", str(port := free_port())) as process:
        assert f"http://127.0.0.1:{port}\n".encode() in await process.stdout.readuntil(b"Ctrl-C")


async def test_the_tour_fails_when_a_step_does():
    async with open_stage() as stage:
        stage.slack.request_url = stage.bot_url("/not-the-events-route")
        with pytest.raises(TourFailed, match="did not take the request"):
            await Tour(stage, Console(file=StringIO())).run()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
@with_processes
async def test_the_page_is_served_until_a_signal_ends_the_demo(tmp_path, ending):
    async with demo(tmp_path, "--serve") as process:
        output = (await process.stdout.readuntil(b"Ctrl-C")).decode()
        address = re.search(r"http://127\.0\.0\.1:\d+", output)[0]
        async with aiohttp.request("GET", address) as response:
            assert "Simulation" in await response.text()
        process.send_signal(ending)
        _, errors = await process.communicate()
    assert (process.returncode, errors) == (0, b"")
    assert list(tmp_path.iterdir()) == []
