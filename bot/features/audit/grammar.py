"""How `audit` is typed, and written back."""

import re
from dataclasses import replace

from bot.core import commands as c
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.doubt import Option, Standing, guesses
from bot.language.line import Line
from bot.language.subjects import user_or_group
from bot.language.syntax import Syntax
from bot.language.vocabulary import LOOKING, listed
from bot.language.word_kinds import LOOSE, Kind, Parts
from bot.language.writing import (
    Written,
    for_whom,
    local_time,
    typed_group,
    typed_moment,
    typed_user,
)

_ABOUT_THE_TRAIL = LOOKING | listed("""
    change changes changed made happened muted unmuted mute mutes unmute unmutes entries actions
    activity recent recently lately full commands ran last alert digest settings read as marked
    watch record
""")


def audit(line: Line) -> c.Command:
    line.take(Kind.ALL)
    only = line.words[0] if len(line.words) == 1 else None
    typed = only.tokens[0].keyword if only and only.kind in LOOSE else ""
    if re.fullmatch(r"#?[1-9][0-9]{0,17}", typed):
        doubt = f"{quoted(typed)} could be a change's number or a user's ID."
        either = [*guesses(doubt, True), Option(False, Standing.LITERAL, doubt)]
        if typed[0] == "#" or line.pick(either):
            line.words = []
            return c.Audit(change_id=int(typed.lstrip("#")))
    if only and typed == "yesterday":
        line.words = [replace(only, kind=Kind.SINCE, options=phrases.period(typed, line.scene))]
    line.take(Kind.LAST)  # the newest come first, a page at a time
    user, group = user_or_group(line)
    since, until = line.value(Kind.SINCE, (None, None))
    until = line.value(Kind.UNTIL, until)
    if since and until and until <= since:
        raise UsageError("`until` is not after `since`.")
    actor, change_id = line.value(Kind.PERSON), line.value(Kind.CHANGE)
    return c.Audit(user, group=group, actor=actor, change_id=change_id, since=since, until=until)


def _written(command: c.Audit, zone: str) -> Written:
    parts = ["audit", typed_user(command.user), typed_group(command.group)]
    words = f"Show the audit trail{for_whom(command.user or command.group)}"
    if command.actor:
        parts.append(f"<@{command.actor}>")
    if command.change_id:
        parts.append(f"#{command.change_id}")
        words = f"Show change {command.change_id}"
    if command.since:
        parts.append(f"since {typed_moment(command.since)}")
        words += f", since {local_time(command.since, zone)}"
    if command.until:
        parts.append(f"until {typed_moment(command.until)}")
        words += f", until {local_time(command.until, zone)}"
    return Written(parts, words)


AUDIT = Syntax(
    Parts(
        1,
        {
            Kind.CHANGE: phrases.change,
            Kind.PERSON: phrases.person,
            Kind.SINCE: phrases.period,
            Kind.UNTIL: phrases.until_past,
            Kind.LAST: phrases.last,
        },
        topics=_ABOUT_THE_TRAIL,
        on_record=True,
    ),
    audit,
    _written,
)
