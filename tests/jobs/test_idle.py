import asyncio
import re

from benchmarks.postgres import Postgres


async def test_an_idle_bot_sends_under_five_statements_a_second(postgres, sandbox):
    """As the server counts them, with a mute, a window, a digest and an alert all waiting."""
    with await asyncio.to_thread(Postgres, log_statement="all") as server:
        await sandbox.start(DATABASE_URL=server.get_uri())
        for command in (
            "watch add zego:ana",
            "alert over 10",
            "digest set daily 9am",
            "mute zego:ana bo 1h",
            "mute zego:ana cy daily 22:00-07:00 UTC",
        ):
            await sandbox.ask(command)
        await asyncio.sleep(70)
        before = len((server.folder / "log").read_text())
        await asyncio.sleep(60)
        logged = (server.folder / "log").read_text()[before:]
        await sandbox.stop()
    statements = len(re.findall("LOG:  (?:statement|execute)", logged))
    assert 60 <= statements < 5 * 60
