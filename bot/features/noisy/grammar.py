"""How `noisy` is typed, and written back."""

from bot.core import commands as c
from bot.features.noisy.values import MINUTES
from bot.language.line import Line
from bot.language.subjects import is_marked_as_a_group
from bot.language.syntax import Syntax
from bot.language.vocabulary import LOOKING, listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, few, typed_group, typed_users

_ABOUT_NOISE = LOOKING | listed(f"""
    noisy noise busy flood flooding flooded spam spamming spammed top sender senders sending making
    being doing_it room rooms one ones watch watched watchlist lately last_{MINUTES}_minutes
""")
_ONE_OR_THE_OTHER = "The bot looks at the groups of some users, or at one group."


def noisy(line: Line) -> c.Command:
    line.take(Kind.ALL)
    ids = [word for _, some in line.take_lists() for word in some]
    if not ids and line.said("her", "him", "his"):
        ids = line.take_ids()
    groups = [word for word in ids if is_marked_as_a_group(line, word)]
    users = line.users([word for word in ids if word not in groups])
    if not groups:
        return c.Noisy(users)
    ways = [c.Noisy(group=line.group(word, on_a_provider=True)) for word in groups[:3]]
    if users:
        ways.append(c.Noisy(users))
    return line.guess(_ONE_OR_THE_OTHER, *ways) if len(ways) > 1 else ways[0]


def _written(command: c.Noisy, zone: str) -> Written:
    what = f"the busiest groups of {few(command.users, 'user') or 'the watch list'}"
    if command.group:
        what = f"who wrote most in {command.group}"
    parts = ["noisy", typed_users(command.users), typed_group(command.group)]
    return Written(parts, f"Show {what} in the last {MINUTES} minutes")


NOISY = Syntax(Parts(1, topics=_ABOUT_NOISE), noisy, _written)
