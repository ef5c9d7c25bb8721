"""Alert rules, and who is over each one."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, delete, select, true, update

from bot.core.ids import User
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts.values import AlertRule
from bot.features.monitors.rules import Monitor
from bot.store import last_checks, sql
from bot.store.database import Connection
from bot.store.tables import alert_firings, alerts, wait_firings


async def rule(db: Connection, channel: str) -> AlertRule | None:
    return next(iter(await _rules(db, alerts.c.channel == channel)), None)


async def rules(db: Connection, due_by: datetime | None = None) -> list[AlertRule]:
    return await _rules(db, alerts.c.next_run <= due_by if due_by else true())


async def _rules(db: Connection, where: ColumnElement[bool]) -> list[AlertRule]:
    return [
        AlertRule(
            row.channel,
            row.threshold,
            timedelta(seconds=row.every_seconds),
            row.author,
            row.next_run,
            row.snoozed_until,
            timedelta(seconds=row.waiting_seconds) if row.waiting_seconds else None,
            tuple((row.notify or "").split()),
        )
        for row in await db.execute(select(alerts).where(where).order_by(alerts.c.next_run))
    ]


async def save_rule(db: Connection, new: AlertRule) -> None:
    row = {name: value for name, value in vars(new).items() if name in alerts.c} | {
        "every_seconds": int(new.every.total_seconds()),
        "waiting_seconds": int(new.waiting.total_seconds()) if new.waiting else None,
        "notify": " ".join(new.notify),
    }
    await sql.upsert(db, alerts, [row])


async def delete_rule(db: Connection, channel: str) -> bool:
    await clear_all(db, channel)
    await clear_all_waits(db, channel)
    await last_checks.forget(db, channel, Monitor.ALERT)
    await monitor_queries.keep_only(db, channel, Monitor.ALERT, {})
    return bool((await db.execute(delete(alerts).where(alerts.c.channel == channel))).rowcount)


async def advance(db: Connection, checked: AlertRule, next_run: datetime) -> bool:
    """Use up a check. False if it was used already, or the rule has changed since."""
    same = alerts.c.channel == checked.channel, alerts.c.next_run == checked.next_run
    return bool((await db.execute(update(alerts).where(*same).values(next_run=next_run))).rowcount)


async def snooze(db: Connection, channel: str, until: datetime) -> bool:
    statement = update(alerts).where(alerts.c.channel == channel).values(snoozed_until=until)
    return bool((await db.execute(statement)).rowcount)


async def firing(db: Connection, channel: str) -> dict[User, str]:
    """Each with the key of the message that announced them."""
    rows = await db.execute(select(alert_firings).where(alert_firings.c.channel == channel))
    return {sql.user_in(row): row.post_key for row in rows}


async def fire(db: Connection, channel: str, users: Iterable[User], post_key: str) -> None:
    rows = [{"channel": channel, "post_key": post_key} | sql.user_values(u) for u in users]
    await sql.upsert(db, alert_firings, rows)


async def clear_all(db: Connection, channel: str) -> None:
    await db.execute(delete(alert_firings).where(alert_firings.c.channel == channel))


async def clear_all_waits(db: Connection, channel: str) -> None:
    await db.execute(delete(wait_firings).where(wait_firings.c.channel == channel))


async def clear(db: Connection, channel: str, users: Iterable[User]) -> None:
    keys = [{"channel": channel} | sql.user_values(user) for user in users]
    await sql.delete_each(db, alert_firings, keys)
