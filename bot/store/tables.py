"""Every table. A change here needs a new migration."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)

metadata = MetaData()


class Moment(TypeDecorator[datetime]):
    """A moment is always stored and read in UTC, since SQLite would drop the zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value if value is None or value.tzinfo else value.replace(tzinfo=UTC)


def _key(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=False)


def _required(name: str, kind: Any = Text) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _serial() -> Column[int]:
    return Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)


def _user() -> tuple[Column[Any], ...]:
    return _key("provider"), _key("user_id")


def _conversation() -> tuple[Column[Any], ...]:
    return *_user(), _key("is_group", Boolean), _key("conv_id")


# One row. Buttons carry it, so that they work only on the database that they were made for.
stamps = Table("stamps", metadata, _key("stamp"))
# The app that each provider's rows are about. Changes before `since_change` were in another.
apps = Table(
    "apps", metadata, _key("provider"), _required("app_id"), _required("since_change", BigInteger)
)
# A newer release asks running replicas to stop. It writes here before it has migrated, so this
# table can never change.
upgrade_requests = Table("upgrade_requests", metadata, _key("format"), _required("at", Moment))
# One row for each change, look-up and refusal. A change's ID is its row's.
audit = Table(
    "audit",
    metadata,
    _serial(),
    _required("at", Moment),
    _required("actor"),
    Column("channel", Text),
    _required("action"),
    _required("summary"),
    _required("reason"),
    _required("outcome"),
    _required("request_id"),
    _required("permanent", Boolean),  # never pruned
    Column("note", Text),
    Column("duration_seconds", Integer),
    Column("parent_id", BigInteger, index=True),
    Column("ends_at", Moment),
    Column("resume_at", Moment, index=True),  # set until a change is finished
    Column("until", Moment),
    Column("whole_group", Text),
    Column("only_held", Boolean),
    Column("window_id", BigInteger, index=True),
    Column("kept_until", Moment),  # no reminder of its mutes before then
    Column("only_own", Boolean),
    Index("ix_audit_actor", "actor", "id"),
    sqlite_autoincrement=True,
)
# A change's conversations or messages. For other entries, only the users concerned.
audit_items = Table(
    "audit_items",
    metadata,
    Column("entry_id", ForeignKey("audit.id", ondelete="CASCADE"), primary_key=True),
    _key("position", Integer),
    _required("provider"),
    _required("user_id"),
    Column("is_group", Boolean),
    Column("conv_id", Text),
    Column("message_key", Text),
    Column("state", Text),
    Column("detail", Text),
    Column("before", Text),
    Column("undone", Boolean),
    Column("trouble", Text),
    Column("refused_at", Moment),  # since when the provider has given this same refusal
    Index("ix_audit_items_user", "provider", "user_id", "entry_id"),
)
confirmations = Table(
    "confirmations",
    metadata,
    _key("token"),
    _required("actor"),
    _required("plan"),
    _required("expires_at", Moment),
    Column("answer", Text),
)
holds = Table(  # one row for each cover
    "holds",
    metadata,
    *_conversation(),
    Column("change_id", ForeignKey("audit.id"), primary_key=True, index=True),
    Column("ends_at", Moment, index=True),
    _required("restore_to"),
    _required("confirmed", Boolean),
    Column("ending", Boolean, nullable=False, default=False),  # a change to end it is on record
    Column("origin", BigInteger, index=True),  # for an extension, the mute that it began as
)
windows = Table(
    "windows",
    metadata,
    Column("id", ForeignKey("audit.id"), primary_key=True),
    _required("plan"),
    _required("next_start", Moment),
    _required("next_end", Moment),
    _required("due_at", Moment),  # later than its start after an attempt that failed
)
# Finished ends of timed mutes, waiting to be reported singly or in a summary.
untold_ends = Table(
    "untold_ends", metadata, _key("recipient"), _key("end_id", BigInteger), _required("at", Moment)
)
read_marks = Table("read_marks", metadata, *_conversation(), _required("at", Moment))
readings = Table(
    "readings",
    metadata,
    *_conversation(),
    _required("version", BigInteger),
    _required("count", Integer),
    _required("at_least", Boolean),
    _required("at", Moment),
    Column("times", Text),
    Column("settled", BigInteger),
    Column("lost", Boolean),
    Column("replied_to", BigInteger),
    Column("replied_in", Integer),
)
no_reply_needed = Table(
    "no_reply_needed",
    metadata,
    *_conversation(),
    _required("up_to", BigInteger),  # the newest message that was shown, in Unix milliseconds
    _required("at", Moment),
)
watches = Table("watches", metadata, _key("channel"), *_user())
watches_everyone = Table("watches_everyone", metadata, _key("channel"), Column("since", Moment))
watched_groups = Table(
    "watched_groups",
    metadata,
    _key("channel"),
    _key("provider"),
    _key("group_id"),
    _required("name"),
    _required("members"),  # as last listed
    _required("listed_at", Moment),
)
digests = Table(
    "digests",
    metadata,
    _key("channel"),
    _required("schedule"),
    _required("zone"),
    _required("threshold", Integer),
    _required("author"),
    _required("next_run", Moment),
    Column("waiting_seconds", Integer),
    Column("paused", Boolean),  # with no end
    Column("paused_until", Moment),
)
digest_runs = Table(
    "digest_runs",
    metadata,
    _serial(),
    _required("channel"),
    _required("threshold", Integer),
    _required("at", Moment),
    _required("complete", Boolean),
    _required("figures"),
)
trends = Table(
    "trends", metadata, _key("channel"), *_user(), _required("counts"), _required("at", Moment)
)
alerts = Table(
    "alerts",
    metadata,
    _key("channel"),
    Column("threshold", Integer),
    _required("every_seconds", Integer),
    _required("author"),
    _required("next_run", Moment),
    Column("snoozed_until", Moment),
    Column("waiting_seconds", Integer),
    Column("notify", Text),
    Column("paused", Boolean),
    Column("paused_until", Moment),
    Column("after_hours", Boolean),  # its last check fell outside working hours
)
working_hours = Table("working_hours", metadata, _key("channel"), _required("hours"))
ignored = Table(
    "ignored",
    metadata,
    _key("channel"),
    _key("provider"),
    _key("is_group", Boolean),
    _key("id"),
    Column("members", Text),  # of a group, as last listed
)
links = Table("links", metadata, _key("person"), _required("provider"), _required("user_id"))
alert_firings = Table("alert_firings", metadata, _key("channel"), *_user(), _required("post_key"))
wait_firings = Table(
    "wait_firings",
    metadata,
    _key("channel"),
    *_conversation(),
    _required("wait"),
    _required("post_key"),
)
# An alert's message, kept so that it can be edited until nothing in it is still firing.
open_alerts = Table(
    "open_alerts",
    metadata,
    _key("post_key"),
    _required("channel"),
    _required("post"),
    Column("remind_at", Moment),
)
last_checks = Table(
    "last_checks",
    metadata,
    _key("channel"),
    _key("monitor"),
    _required("figures"),
    _required("at", Moment),
)
paused_channels = Table(
    "paused_channels", metadata, _key("channel"), _required("cause"), _required("at", Moment)
)
# What a channel's digest or alert cannot see. Key parts that do not apply are empty.
concerns = Table(
    "concerns",
    metadata,
    _key("channel"),
    _key("monitor"),
    _key("kind"),
    *_user(),
    _required("checks", Integer),
    _required("post_key"),  # empty until it is said
    Column("posted_at", Moment),
)
# Work that was found still due well after its time. The subject is a channel, or an entry's ID.
overdue_jobs = Table(
    "overdue_jobs",
    metadata,
    _key("kind"),
    _key("subject"),
    _required("due_at", Moment),
    _required("noticed_at", Moment),
    _required("told", Boolean),
)
outbox = Table(
    "outbox",
    metadata,
    _serial(),
    Column("key", Text, nullable=False, unique=True),
    _required("channel"),
    Column("post", Text),  # cleared once sent
    Column("thread_key", Text),
    Column("author", Text),  # who is told if it cannot be posted
    _required("created_at", Moment),
    Column("due_at", Moment, index=True),  # set until it is sent or given up
    _required("attempts", Integer),
    Column("maybe_sent_at", Moment),
    Column("ts", Text),
    Column("error", Text),
    sqlite_autoincrement=True,
)
messages_taken = Table(
    "messages_taken", metadata, _key("channel"), _key("ts"), _required("at", Moment)
)
last_commands = Table(
    "last_commands",
    metadata,
    _key("actor"),
    _key("channel"),
    _key("thread"),  # empty outside one
    _required("command"),
    Column("change_id", BigInteger),
    _required("at", Moment),
)
form_drafts = Table(
    "form_drafts", metadata, _key("view_id"), _required("typed"), _required("at", Moment)
)
# Webhooks write these at random keys. Without a rowid, SQLite has half as many pages to rewrite.
sightings = Table(
    "sightings",
    metadata,
    *_user(),
    _required("count", Integer),
    _required("at", Moment),
    Index("ix_sightings_count", "provider", "count"),
    sqlite_with_rowid=False,
)
arrivals = Table(
    "arrivals",
    metadata,
    *_user(),
    _key("sender"),
    _key("message_id"),
    _required("at", Moment),
    sqlite_with_rowid=False,
)
# The provider's own count, which stands for the arrivals up to its time.
corrections = Table(
    "corrections",
    metadata,
    *_user(),
    _required("count", Integer),
    _required("at", Moment),
    _required("unreported", Integer),  # the part of the count that no arrival accounted for
    sqlite_with_rowid=False,
)
webhooks_heard = Table("webhooks_heard", metadata, _key("provider"), _required("at", Moment))
replies = Table(
    "replies", metadata, *_user(), _key("peer"), _required("at", Moment), sqlite_with_rowid=False
)
