"""Steps that several of the process tests take."""

import asyncio

from benchmarks.chaos.replica import PATIENCE, until


def crowd(provider, size, group="crowd"):
    """A new group's members, as a command names them."""
    members = [f"{group}{n}" for n in range(size)]
    provider.add_group(group, members)
    return ",".join(f"{provider.NAME}:{member}" for member in members)


async def start_connected(stage, **settings):
    [replica] = await stage.start(**settings)
    if stage.socket_mode:
        await until(lambda: stage.slack.connections, "the socket to open")
    return replica


async def readiness_becomes(replica, status):
    async with asyncio.timeout(PATIENCE):
        while (found := await replica.readiness())[0] != status:
            await asyncio.sleep(0.1)
    return found[1]


async def direct_message(stage, containing):
    def find():
        return next((m for m in stage.slack.dms("UADMIN") if containing in m.content), None)

    return await until(find, f"a direct message with {containing!r}")


async def nothing_left_to_do(stage):
    """No change is unfinished, and no timer is running."""
    work = """
        SELECT EXISTS (SELECT FROM audit WHERE resume_at IS NOT NULL)
        OR EXISTS (SELECT FROM holds WHERE ends_at IS NOT NULL)
    """
    async with stage.postgres() as db, asyncio.timeout(PATIENCE):
        while await db.fetchval(work):
            await asyncio.sleep(0.1)
