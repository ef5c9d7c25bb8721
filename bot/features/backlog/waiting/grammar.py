"""How `waiting` is typed, and written back."""

from bot.core import commands as c
from bot.core.durations import format_duration
from bot.language import phrases
from bot.language.line import Line
from bot.language.subjects import is_marked_as_a_group
from bot.language.syntax import Syntax
from bot.language.vocabulary import LOOKING, listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, few, typed_users

_ABOUT_WAITS = LOOKING | listed("""
    nobody nobody's unread left customer customers client clients reply replies answer answers
    answered response longest long whom keeping kept oldest first sorted times time watched watch no
    without needs need
""")


def waiting(line: Line) -> c.Command:
    line.take(Kind.ALL)
    keeps, lists = line.said("keeping", "kept", "have", "got", "does"), line.take_lists()
    ids = [word for _, some in lists for word in some]
    if groups := [word for word in ids if is_marked_as_a_group(line, word)]:
        doubt = (
            "Waits are found for users, or for this channel's watch list, which can hold groups."
        )
        return line.guess(doubt, c.WatchGroup(line.group(groups[0], on_a_provider=True)))
    # In "is cy waiting for bo", the name before the verb is the customer.
    customers = [
        word
        for side, some in lists
        for word in some
        if not (side or keeps or word.tokens[0].text.endswith(("'s", "’s")))
        and word.tokens[0].start < line.scene.verb_at
    ]
    agents = [word for word in ids if word not in customers] if customers else ids
    if not ids and line.said("her", "him"):
        agents = line.take_ids()
    return c.Waiting(line.users(agents), line.value(Kind.WAITING), line.users(customers))


def _written(command: c.Waiting, zone: str) -> Written:
    over = f"over {format_duration(command.over)}" if command.over else ""
    whom = few(command.users, "user") or "the watch list"
    who = f"whether {few(command.customers, 'customer')}" if command.customers else "who"
    words = " ".join(filter(None, [f"Show {who} is waiting", over, f"for {whom}"]))
    parts = [typed_users(command.customers), "waiting", typed_users(command.users), over]
    return Written(parts, words)


WAITING = Syntax(
    Parts(1, {Kind.WAITING: phrases.any_wait}, bare_length=True, topics=_ABOUT_WAITS),
    waiting,
    _written,
)
