"""What the words of each verb mean, apart from `mute` and `unmute`."""

import re
from collections.abc import Sequence
from dataclasses import replace

from bot.core import commands as c
from bot.core import limits
from bot.core.durations import format_duration
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import GROUP_PREFIX, Conv, Group, User
from bot.language.doubt import Option, Standing, guesses
from bot.language.line import Ids, Line, not_understood
from bot.language.normal_form import normal
from bot.language.times import recurrences
from bot.language.tokens import as_id
from bot.language.word_kinds import Kind, Word

_ONE_USER = "Conversations can be named for one user at a time."
_ABOUT_WAITS = {
    *("who", "who's", "whos", "which", "anyone", "anybody", "customer", "customers", "people"),
    *("is", "are", "has", "have", "been", "still", "the", "a", "reply", "answer", "on", "longest"),
    *("how", "long", "whom", "us", "chats", "messages", "list", "now", "here"),
    *("keeping", "kept", "oldest", "first", "sorted", "by", "response", "replies"),
}
_RECURS = {"every", "each", "daily", "hourly", "weekly", "weekdays", "weekends"}
_BEFORE_A_SCHEDULE = r"^(?:(?:to|for|time|schedule|only|users)(?: |$))+"
_ABOUT_ANY_ALERT = {
    *("me", "us", "when", "if", "anyone", "anybody", "someone", "any", "goes", "gets"),
    *("unread", "unreads", "messages", "count", "backlog"),
    *("or", "a", "customer", "customers", "notify"),
}


def unread(line: Line) -> c.Command:
    line.take(Kind.ALL)
    people, chats = line.take_subjects()
    if not people and not chats:
        return c.UnreadWatched()
    if not people and len(chats) == 1:
        return c.UnreadGroup(line.group(chats[0], on_a_provider=True))
    users = _some_users(line, people)
    if len(users) > 1:
        if not chats:
            return c.UnreadTotals(users)
        everyone = line.users(people + [word for word in chats if not line.is_group(word)])
        return line.guess(_ONE_USER, c.UnreadTotals(everyone))
    convs = line.convs(chats, users)
    one: c.Command = c.Unread(users[0], convs)
    if peers := _as_users(users[0], chats, convs):
        return line.pick([Option(one), *guesses("", c.UnreadTotals(peers))])
    return one


def waiting(line: Line) -> c.Command:
    line.take(Kind.ALL)
    ids = [word for word in line.take_ids() if word.tokens[0].keyword not in _ABOUT_WAITS]
    if groups := [word for word in ids if _is_marked_as_a_group(line, word)]:
        doubt = (
            "Waits are found for users, or for this channel's watch list, which can hold groups."
        )
        return line.guess(doubt, c.WatchGroup(line.group(groups[0], on_a_provider=True)))
    return c.Waiting(line.users(ids), line.value(Kind.WAITING))


def _as_users(user: User, chats: Ids, convs: Sequence[Conv]) -> tuple[User, ...]:
    """`ana wei` is ana's conversation with wei, but may well have been meant as two users."""
    if not convs or any(conv.is_group for conv in convs) or chats[0].tokens[0].quoted:
        return ()
    both = tuple(dict.fromkeys([user, *(User(user.provider, conv.id) for conv in convs)]))
    return both if len(both) > 1 else ()


def _some_users(line: Line, ids: Ids, *, any_provider: bool = False) -> tuple[User, ...]:
    if not ids:
        raise UsageError("The user is missing.")
    return line.users(ids, any_provider=any_provider)


def read(line: Line) -> c.Command:
    kinds = [word.kind for word in line.words if word.text]
    if Kind.ALL in kinds[1:] and kinds[kinds.index(Kind.ALL) + 1 :][:2] == [Kind.JOIN, Kind.ID]:
        raise UsageError("`all` comes last, after the users. It takes no exceptions.")
    everything = line.take(Kind.ALL)
    people, chats = line.take_subjects()
    user, *others = users = _some_users(line, people + chats if everything else people)
    if everything or not chats:
        whole = c.MarkAllRead(users) if others else c.MarkRead(user)
        if everything or others or line.verb_as_typed != "read":
            return whole
        return line.guess("`read` clears unread counts.", whole, c.Unread(user))
    if others:
        raise UsageError(_ONE_USER)
    convs = line.convs(chats, users)
    one: c.Command = c.MarkRead(user, convs)
    if peers := _as_users(user, chats, convs):
        return line.pick([Option(one), *guesses("", c.MarkAllRead(peers))])
    return one


def receipt(line: Line) -> c.Command:
    keys: tuple[str, ...] = ()
    if listed := line.take(Kind.KEYS):
        keys = tuple(dict.fromkeys(as_id(key) for key in listed.tokens[1:] if not key.is_comma))
        if not 0 < len(keys) <= limits.MESSAGES_IN_A_RECEIPT:
            raise UsageError(f"Name from 1 to {limits.MESSAGES_IN_A_RECEIPT:,} messages at once.")
    if any(word.tokens[0].keyword == "to" for word in line.words):  # "from ana to bo"
        line.words = [word for word in line.words if word.kind is not Kind.LINK]
    people, chats = line.take_subjects()
    users = _some_users(line, people)
    convs = line.convs(chats, users)
    if len(users) > 1 or len(convs) != 1:
        raise UsageError("Receipts are sent for one user and one conversation at a time.")
    return c.Receipt(users[0], convs[0], None if keys else line.value(Kind.LAST), keys)


def mutes(line: Line) -> c.Command:
    line.take(Kind.ALL)
    user, group = _filter(line, line.take_ids())
    return c.ListMutes(user, group=group)


def _filter(line: Line, ids: Ids) -> tuple[User | None, Group | None]:
    groups = [word for word in ids if line.is_group(word)]
    people = [word for word in ids if word not in groups]
    if len(groups) > 1 or len(users := line.users(people, any_provider=True)) > 1:
        raise UsageError("This takes one user or one group at a time.")
    return next(iter(users), None), line.group(groups[0]) if groups else None


def audit(line: Line) -> c.Command:
    line.take(Kind.ALL)
    if line.verb_as_typed == "what did":
        line.words = [word for word in line.words if word.text.lower() not in ("change", "do")]
    ids = line.take_ids()
    typed = ids[0].tokens[0].keyword if len(ids) == 1 else ""
    if any(w.tokens[0].keyword in ("export", "download") and not w.tokens[0].exact for w in ids):
        raise UsageError("The audit trail is exported from a shell: `unreadbot audit export`.")
    if line.take(Kind.LAST):
        line.guess("The audit trail comes a page at a time, with a button for older ones.", None)
    if re.fullmatch(r"#?[1-9][0-9]{0,17}", typed):
        doubt = f"{quoted(typed)} could be a change's number or a user's ID."
        either = [*guesses(doubt, True), Option(False, Standing.LITERAL, doubt)]
        if typed[0] == "#" or line.pick(either):
            return c.Audit(change_id=int(typed.lstrip("#")))
    user, group = _filter(line, ids)
    return c.Audit(
        user,
        group=group,
        actor=line.value(Kind.PERSON),
        change_id=line.value(Kind.CHANGE),
        since=line.value(Kind.SINCE),
    )


def undo(line: Line) -> c.Command:
    said = " ".join(word.text.lower() for word in line.words)
    if re.search(r"\b(?:last|latest) (?:\d|two|three|few)", said):
        doubt = "`undo` takes back one change at a time. Repeat it to go further."
        line.words = []
        return line.guess(doubt, c.Undo())
    for word in line.take_ids():
        if word.text.lower() not in ("last", "latest", "that", "it", "change", "mute", "unmute"):
            raise not_understood(word)
    return c.Undo(line.value(Kind.CHANGE))


def watch(line: Line) -> c.Command:
    action, everyone = line.action(), bool(line.take(Kind.ALL))
    ids = line.take_ids()
    if everyone and not all(map(line.is_group, ids)):
        raise not_understood(ids[0])
    if action == "list" or not (action or ids or everyone):
        line.words += ids
        return c.WatchList()
    if groups := [word for word in ids if _is_marked_as_a_group(line, word)]:
        if len(ids) > 1:
            raise UsageError("Add or remove each group with a command of its own.")
        if action == "remove":
            return c.UnwatchGroup(line.group(groups[0]))
        return c.WatchGroup(line.group(groups[0], on_a_provider=True))
    if action == "remove":
        if everyone:
            return c.WatchRemove(everyone=True)
        return c.WatchRemove(_some_users(line, ids, any_provider=True))
    if everyone:
        return c.WatchAdd(everyone=True)
    return c.WatchAdd(line.users(ids)) if ids else c.WatchForm()


def _is_marked_as_a_group(line: Line, word: Word) -> bool:
    """In a script, only `group:` marks one: a user's ID may start as a provider's group IDs do."""
    return line.is_group(word) and (GROUP_PREFIX in word.text.lower() or not word.tokens[0].exact)


def digest(line: Line) -> c.Command:
    action = line.action()
    if action == "pause" or (action == "off" and line.has(Kind.END)):
        return c.DigestPause(line.value(Kind.END))
    if action == "resume":
        if line.has(Kind.END):
            return line.guess("That reads as a pause.", c.DigestPause(line.value(Kind.END)))
        return c.DigestResume()
    if action in ("off", "show") or not (action or line.words):
        return c.DigestOff() if action == "off" else c.DigestShow()
    threshold = line.value(Kind.OVER)
    if action == "now" and not any(word.text.lower() in _RECURS for word in line.words):
        return c.DigestNow(threshold)
    zone, has_wait, wait = line.value(Kind.ZONE), line.has(Kind.WAITING), line.value(Kind.WAITING)
    phrase = re.sub(
        rf"{_BEFORE_A_SCHEDULE}|(?:^| )(?:or|and)$", "", normal(line.take_rest()).strip(", ")
    )
    if not (phrase or zone or has_wait or threshold is not None):
        raise UsageError("The schedule is missing.")
    left_out = {"schedule": not phrase, "zone": not zone, "threshold": threshold is None}
    left_out["waiting"] = not has_wait
    schedule = line.pick(recurrences.read(phrase)) if phrase else ""
    left_out["days"] = schedule.startswith("daily ") and not recurrences.days_and_rest(phrase)[0]
    setting = c.DigestSet(
        schedule,
        zone,
        c.DEFAULT_THRESHOLD if threshold is None else threshold,
        keep=tuple(part for part, absent in left_out.items() if absent),
        waiting=wait,
    )
    if not (action or phrase or zone or has_wait):
        either: list[c.Command] = [c.DigestNow(threshold), setting]
        return line.guess("That could be for one digest now, or from now on.", *either)
    return setting


def alert(line: Line) -> c.Command:
    action = line.action()
    if action == "pause":
        line.take_rest()
        doubt = "An alert cannot be paused, though its Snooze button holds it for an hour."
        return line.guess(doubt, c.AlertOff())
    if action in ("off", "show") or not (action or line.words):
        return c.AlertOff() if action == "off" else c.AlertShow()
    ids = [word for word in line.take_ids() if word.text.lower() not in _ABOUT_ANY_ALERT]
    if any(word.text.lower() in ("over", "every", "waiting") for word in ids):
        raise UsageError(
            "`over` needs a whole number, and `waiting` and `every` a length of time such as `5m`."
        )
    kinds = {"threshold": Kind.OVER, "every": Kind.EVERY, "waiting": Kind.WAITING}
    keep = tuple(
        part for part, kind in (kinds | {"notify": Kind.PERSON}).items() if not line.has(kind)
    )
    threshold, every, wait = map(line.value, kinds.values())
    if "every" not in keep and not every:
        raise UsageError("An alert needs an interval such as `every 5m`.")
    people = []
    while line.has(Kind.PERSON):
        people.append(line.value(Kind.PERSON))
    if len(people) > limits.MENTIONS_IN_AN_ALERT:
        raise UsageError(
            f"An alert mentions at most {limits.MENTIONS_IN_AN_ALERT}. Use a user group."
        )
    notify = tuple(dict.fromkeys(filter(None, people)))
    threshold = 0 if "threshold" in keep else threshold
    rule = c.AlertSet(threshold, every or c.DEFAULT_ALERT_INTERVAL, keep, wait, notify)
    if lasting := line.value(Kind.END):
        doubt = (
            f"{quoted(format_duration(lasting))} could be a customer's wait, or how often to check."
        )
        as_wait = replace(rule, waiting=lasting, keep=tuple(p for p in keep if p != "waiting"))
        as_interval = replace(rule, every=lasting, keep=tuple(p for p in keep if p != "every"))
        return line.guess(doubt, as_wait, as_interval)
    if len(keep) > len(kinds):
        raise UsageError(
            "An alert goes by unread messages or by a wait: `over 100`, `waiting 30m`."
        )
    if ids:
        doubt = (
            f"An alert covers this channel's whole watch list, not {quoted(ids[0].text)} alone. "
            "For one user, use a channel that watches only them."
        )
        return line.guess(doubt, rule)
    return rule


def status(line: Line) -> c.Command:
    asked_about = {"bot", "check", "everything", "database", *line.scene.naming.group_shapes}
    line.words = [word for word in line.words if word.text.lower() not in asked_about]
    return c.Status()


def help_(line: Line) -> c.Command:
    words = [
        word.tokens[0].text
        for word in line.words
        if word.kind is not Kind.LINK and word.text not in ("me", "")
    ]
    line.words = []
    return c.Help(words[0].lower() if words else None)
