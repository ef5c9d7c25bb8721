"""A command as a line that reads back as itself, and in plain words."""

import re
from collections.abc import Sequence

from bot.core import commands as c
from bot.core.durations import format_duration
from bot.core.english import over_unread
from bot.core.schedules import zone_name
from bot.core.windows import Window, written_window
from bot.features.audit.rules import describe_command
from bot.language import writing
from bot.language.doubt import Offer
from bot.language.writing import (
    in_quotes,
    local_time,
    typed_convs,
    typed_group,
    typed_id,
    typed_moment,
    typed_users,
    user_mark,
)


def offer(command: c.Command, zone: str) -> Offer:
    return Offer(command, _in_words(command, zone), " ".join(filter(None, _as_line(command))))


def summary(name: str, command: c.Command) -> str:
    """For the audit trail: as it would be typed, without the reason, and with long lists cut."""
    typed = [re.sub(r"^((?:[^,]+,){3}).+", r"\1…", part) for part in _as_line(command) if part]
    kept = [part for part in typed if not part.startswith("because ")]
    return " ".join(kept) if kept else describe_command(name, command)


def _wait(command: c.DigestSet | c.AlertSet) -> str:
    limit = format_duration(command.waiting) if command.waiting else "off"
    return f"waiting {limit}" * ("waiting" not in command.keep)


def _wait_in_words(command: c.DigestSet | c.AlertSet) -> str:
    limit = f"waits over {format_duration(command.waiting)}" if command.waiting else "no waits"
    return limit * ("waiting" not in command.keep)


def _as_line(command: c.Command) -> Sequence[str]:
    """Empty for what only a button can ask for."""
    reason = getattr(command, "reason", "")
    ending = [
        f"because {in_quotes(reason)}" * bool(reason),
        "--dry-run" * getattr(command, "dry_run", 0),
    ]
    match command:
        case c.Unread(user, convs):
            return ["unread", typed_users([user]), typed_convs(convs)]
        case c.UnreadGroup(group):
            return ["unread", typed_group(group)]
        case c.WatchGroup(group) | c.UnwatchGroup(group):
            return [
                "watch",
                "add" if isinstance(command, c.WatchGroup) else "remove",
                typed_group(group),
            ]
        case c.UnreadTotals(users):
            return ["unread", typed_users(users)]
        case c.Waiting(users, limit):
            return [
                "waiting",
                typed_users(users),
                f"over {format_duration(limit)}" if limit else "",
            ]
        case c.DigestPause(until):
            return ["digest pause", f"until {typed_moment(until)}" if until else ""]
        case c.Mute(users, convs, duration):
            end = f"for {format_duration(duration)}" if duration else ""
            end = f"until {typed_moment(command.until)}" if command.until else end
            who = [typed_users(users), typed_convs(convs)]
            if command.window:  # it follows no exact form, so a peer could read as a small word
                who[1] = ",".join(
                    typed_convs([v]) if v.is_group else user_mark(v.id) + in_quotes(v.id)
                    for v in convs
                )
                end = written_window(command.window)
            return [
                "mute",
                *(["all", typed_group(command.group)] if command.group else who),
                end,
                *ending,
            ]
        case c.LiftMutes(user, group, None):
            return ["unmute", typed_users(filter(None, [user])), "all", typed_group(group), *ending]
        case c.Unmute(users, convs):
            return ["unmute", typed_users(users), typed_convs(convs), *ending]
        case c.ListMutes(user):
            return ["mutes", typed_users(filter(None, [user])), typed_group(command.group)]
        case c.MarkRead(user, convs):
            return ["read", typed_users([user]), typed_convs(convs) or "all"]
        case c.MarkAllRead(users):
            return ["read", typed_users(users), "all"]
        case c.Receipt(user, conv, last, keys):
            which = f"keys {','.join(typed_id('', key) for key in keys)}" if keys else ""
            return [
                "receipt",
                typed_users([user]),
                typed_convs([conv]),
                f"last {last}" if last else which,
            ]
        case c.Undo(change_id):
            return ["undo", str(change_id or "")]
        case c.WatchAdd(users, everyone) | c.WatchRemove(users, everyone):
            action = "add" if isinstance(command, c.WatchAdd) else "remove"
            return ["watch", action, "all" if everyone else typed_users(users)]
        case c.DigestNow(threshold):
            return ["digest now", "" if threshold is None else f"over {threshold}"]
        case c.DigestSet(schedule, zone, threshold, keep):
            over = f"over {threshold}" * ("threshold" not in keep)
            when = schedule.removeprefix("daily ") if "days" in keep else schedule
            return ["digest set", when, zone_name(zone or ""), over, _wait(command)]
        case c.AlertSet(threshold, every, keep, _, notify):
            mentions = [f"<{'!subteam^' if id_[0] == 'S' else '@'}{id_}>" for id_ in notify]
            return [
                "alert",
                f"over {'off' if threshold is None else threshold}" * ("threshold" not in keep),
                _wait(command),
                f"every {format_duration(every)}" * ("every" not in keep),
                f"notify {' '.join(mentions) or 'nobody'}" * ("notify" not in keep),
            ]
        case c.Audit(user, _, group, actor, change_id, since):
            return [
                *("audit", typed_users(filter(None, [user])), typed_group(group)),
                *(f"<@{actor}>" * bool(actor), f"#{change_id}" * bool(change_id)),
                f"since {typed_moment(since)}" if since else "",
            ]
        case c.Help(verb):
            return ["help", typed_id("", verb) if verb else ""]
    return _WITHOUT_PARTS.get(type(command), ())[:1]


_WITHOUT_PARTS: dict[type, tuple[str, str]] = {
    c.UnreadWatched: ("unread", "Show the totals of this channel's watch list"),
    c.MuteForm: ("mute", "Open the mute form"),
    c.WatchForm: ("watch add", "Open the watch list form"),
    c.WatchList: ("watch list", "Show this channel's watch list"),
    c.DigestShow: ("digest", "Show this channel's digest schedule"),
    c.DigestResume: ("digest resume", "Resume this channel's digest"),
    c.DigestOff: ("digest off", "Turn this channel's digest off"),
    c.AlertShow: ("alert", "Show this channel's alert"),
    c.AlertOff: ("alert off", "Turn this channel's alert off"),
    c.Status: ("status", "Check the providers and the database"),
}


def _window(window: Window, zone: str) -> str:
    if not window.once:
        return written_window(window)
    return f"once, from {local_time(window.once.start, zone)} until {local_time(window.once.end, zone)}"


def _in_words(command: c.Command, zone: str) -> str:
    reason = getattr(command, "reason", "")
    ending = f", because {reason}" * bool(reason)
    first = "Preview: " * getattr(command, "dry_run", 0)
    match command:
        case c.Unread(user, convs):
            return f"Show {user}'s unread{f' in {writing.chats(convs)}' if convs else ''}"
        case c.UnreadGroup(group):
            return f"Show who is furthest behind in {group}"
        case c.WatchGroup(group):
            return f"Watch the members of {group} here"
        case c.UnwatchGroup(group):
            return f"Stop watching the members of {group} here"
        case c.UnreadTotals(users):
            return f"Show the totals of {writing.few(users, 'user')}"
        case c.Mute(users, convs, duration):
            end = f"for {format_duration(duration)}" if duration else "with no end"
            end = f"until {local_time(command.until, zone)}" if command.until else end
            end = _window(command.window, zone) if command.window else end
            whom = f"{writing.chats(convs)} for {writing.few(users, 'user')}"
            whom = f"{command.group} for all of its members" if command.group else whom
            return f"{first}Mute {end}: {whom}{ending}"
        case c.LiftMutes(user, group):
            about = f" for {user or group}" * bool(user or group)
            return f"{first}End all of the bot's mutes{about}{ending}"
        case c.Unmute(users, convs):
            return f"{first}Unmute now: {writing.chats(convs)} for {writing.few(users, 'user')}{ending}"
        case c.ListMutes(user):
            about = f" for {user or command.group}" * bool(user or command.group)
            return f"List the mutes{about}"
        case c.MarkRead(user, convs):
            return f"Mark {writing.chats(convs) or 'everything'} read for {user}"
        case c.MarkAllRead(users):
            return f"Mark everything read for {writing.few(users, 'user')}"
        case c.Receipt(user, conv):
            return f"Send {user}'s read receipts in {writing.chats([conv])}"
        case c.Undo(change_id):
            return f"Undo change {change_id}" if change_id else "Undo your last change"
        case c.WatchAdd(users, everyone):
            return f"Watch {'everyone' if everyone else writing.few(users, 'user')} here"
        case c.WatchRemove(users, everyone):
            return f"Stop watching {'everyone' if everyone else writing.few(users, 'user')} here"
        case c.DigestNow(threshold):
            whom = "" if threshold is None else f", of users with {over_unread(threshold)}"
            return f"Post one digest now{whom}"
        case c.DigestSet(schedule, place, threshold, keep):
            when = "monthly, on the 1st at 09:00" if schedule == "0 9 1 * *" else schedule
            when = when.replace("daily", "at") if "days" in keep else when
            over = f"for users with {over_unread(threshold)}" * ("threshold" not in keep)
            waits = _wait_in_words(command) and f"and {_wait_in_words(command)}"
            words = ["Set the digest:", when, zone_name(place or ""), over, waits]
            return " ".join(filter(None, words))
        case c.DigestPause(until):
            return "Pause the digest" + (f" until {local_time(until, zone)}" if until else "")
        case c.Waiting(users, limit):
            over = f" over {format_duration(limit)}" if limit else ""
            return f"Show who is waiting{over} for {writing.few(users, 'user') or 'the watch list'}"
        case c.AlertSet(threshold, every, keep, _, notify):
            count = "no counts" if threshold is None else f"anyone with {over_unread(threshold)}"
            on = " and ".join(
                filter(None, [count * ("threshold" not in keep), _wait_in_words(command)])
            )
            parts = [
                f"Alert on {on}" if on else "Keep the alert",
                f"checked every {format_duration(every)}" * ("every" not in keep),
                f"mentioning {writing.few(notify, 'name') or 'nobody'}" * ("notify" not in keep),
            ]
            return ", ".join(filter(None, parts))
        case c.Audit(user, _, group, _, change_id):
            about = f" for {user or group}" * bool(user or group)
            return f"Show change {change_id}" if change_id else f"Show the audit trail{about}"
        case c.Help(verb):
            return f"Explain {verb}" if verb else "List the commands"
    return _WITHOUT_PARTS[type(command)][1]
