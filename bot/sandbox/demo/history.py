"""An invented week of digests, so that the first real one has a trend."""

import random
from collections import Counter
from datetime import timedelta

from bot.core import clock
from bot.core.backlog import Measure
from bot.core.commands import DEFAULT_THRESHOLD
from bot.core.ids import User
from bot.features.context import Context
from bot.features.monitors.digests import queries as digest_queries
from bot.features.monitors.digests.values import Run
from bot.sandbox.demo.seed import AGENTS, Agent

_DAYS = 7


def _earlier_counts(agent: Agent) -> list[int]:
    """A walk backwards from today's count, the same on every run. Oldest first."""
    dice, count = random.Random(agent.id), sum(agent.waiting)
    counts = []
    for _ in range(_DAYS):
        count = max(0, round(count * dice.uniform(0.65, 1.15)) + dice.randint(-2, 4))
        counts.append(count)
    return counts[::-1]


async def invent(ctx: Context, channel: str) -> None:
    counts = {
        User(provider, agent.id): _earlier_counts(agent)
        for provider, agents in AGENTS.items()
        for agent in agents
    }
    morning = clock.now().replace(hour=9, minute=0, second=0, microsecond=0)
    async with ctx.db.write() as db:
        for day in range(_DAYS):
            over = {
                user: past[day] for user, past in counts.items() if past[day] > DEFAULT_THRESHOLD
            }
            totals: Counter[Measure] = Counter()
            for user, count in over.items():
                estimates = ctx.provider(user.provider).capabilities.estimates
                totals[Measure.UNANSWERED if estimates else Measure.UNREAD] += count
            run = Run(morning - timedelta(days=_DAYS - day), len(over), dict(totals), complete=True)
            await digest_queries.add_run(db, channel, DEFAULT_THRESHOLD, run)
        await digest_queries.save_counts(db, channel, counts, run.at)
