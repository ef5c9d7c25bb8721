"""The answer to `link`."""

from bot.features.links.values import Linked
from bot.views import pieces
from bot.views.reply import Line, Mention, Note, Reply, Text, Views, joined, prose

MEANING = (
    "Once you are linked, `me` stands for your chat ID, as in `waiting for me`, the Home tab opens "
    "with your waits, and `alert notify agent` mentions you. A link grants no right."
)


def _linked(link: Linked) -> Reply:
    person = Mention(link.person)
    if link.replaced and not link.user:
        return [Text([person, " is no longer linked to ", *pieces.person(link.replaced)])]
    if not link.user:
        how = " is not linked to a chat ID. Use `link USER` for yourself, or `link @PERSON USER`."
        return [Text([person, *prose(how)])]
    was: Line = [", in place of ", *pieces.person(link.replaced)] if link.replaced else []
    reply: Reply = [Text([person, " is linked to ", *pieces.person(link.user, link.name), *was])]
    if link.others:
        reply.append(Note(["Also linked to it: ", *joined(map(Mention, link.others[:10]), ", ")]))
    return reply


VIEWS: Views = {Linked: _linked}
