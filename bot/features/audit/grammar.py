"""How `audit` is typed, and written back."""

import re

from bot.core import commands as c
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.doubt import Option, Standing, guesses
from bot.language.line import Line
from bot.language.subjects import user_or_group
from bot.language.syntax import Syntax
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, for_whom, typed_group, typed_moment, typed_user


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
    user, group = user_or_group(line, ids)
    return c.Audit(
        user,
        group=group,
        actor=line.value(Kind.PERSON),
        change_id=line.value(Kind.CHANGE),
        since=line.value(Kind.SINCE),
    )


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
    return Written(parts, words)


AUDIT = Syntax(
    Parts(
        1,
        {
            Kind.CHANGE: phrases.change,
            Kind.PERSON: phrases.person,
            Kind.SINCE: phrases.since,
            Kind.LAST: phrases.last,
        },
    ),
    audit,
    _written,
)
