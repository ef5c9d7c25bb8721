"""Draws any result or post, with the views that the table of verbs names."""

from bot.commands.verbs import VERBS
from bot.core.results import Notice
from bot.views import general
from bot.views.reply import Reply, Views

VIEWS: Views = {
    Notice: lambda notice: general.notice(notice.text),
    **{kind: draw for verb in VERBS for kind, draw in verb.views.items()},
}


def view(result: object) -> Reply:
    for kind in type(result).__mro__:
        if kind in VIEWS:
            return VIEWS[kind](result)
    raise TypeError(f"No verb has a view for {type(result).__name__}.")
