"""What people ask for that the bot does not do, each with the nearest thing that it does."""

import re

from bot.features.changes.mutes.grammar import NO_BANS

_MANAGING = (
    "`undo` stops your running change, or takes back your last change or window. `mutes` lists "
    "each mute and window, with buttons to extend, end or cancel it."
)
_ANSWERS = {
    r"ban|kick|block|unban|suspend \S+ account|from (?:posting|sending|writing)": NO_BANS,
    r"(?:add|remove|invite) (?:to|from)(?: the)?(?: group| chat|$)|create .*group": (
        "The bot cannot change a group or its members. `mute USER group:ID` silences one."
    ),
    r"what .*(?:say|said|write|wrote|sent)|(?:message|chat) (?:text|content|history)|transcript"
    r"|summari[sz]e what|search|translate": (
        "The bot never reads what a message says. `unread USER` shows how many there are."
    ),
    r"(?:reply|respond|write) to|(?:send|delete|recall) (?:\S+ ){0,2}messages?": (
        "The bot never sends or deletes a chat message. `waiting` shows who needs a reply."
    ),
    r"(?:re)?assign|transfer|hand over": (
        "The bot cannot assign a chat. `waiting USER` shows whom a user keeps waiting."
    ),
    r"average|median|(?:response|reply) times?|were waiting|graph|chart|stats|statistics": (
        "The bot keeps no history of waits or reply times. `waiting` shows who is waiting now."
    ),
    r"mark (?!.* read)(?:.* )?unread": "A chat cannot be marked unread; `read` clears a count.",
    r"no reply (?:is )?needed": "No reply needed is in the menu of each row that `waiting` shows.",
    r"stop (?:mentioning|pinging|tagging)(?: me)?$": "`setup` chooses whom the alert mentions.",
    r"e-?mail|sms|remind me": "The bot posts only in Slack, as a `digest` or an `alert`.",
    r"(?:set|change|reset) .*(?:away|offline|password|nickname|role)": (
        "The bot cannot change a user's account. `unread USER` shows whether they are online."
    ),
    r"export|download": "The audit trail is exported from a shell: `unreadbot audit export`.",
    r"^(?:stop|abort|halt|cancel|end)(?: (?:the |my )?(?:window|change).*)?$": _MANAGING,
}


def answer_to(plain_line: str) -> str | None:
    asked_for = (each for each in _ANSWERS if re.search(rf"(?<!\S)(?:{each})(?!\S)", plain_line))
    return next((_ANSWERS[each] for each in asked_for), None)
