"""The set-up form, filled with what the channel has."""

import json

from bot.core import limits
from bot.core.commands import AGENT, Caller, is_slack_user
from bot.core.durations import format_duration
from bot.core.schedules import zone_name
from bot.core.windows import written_window
from bot.features.context import Context
from bot.features.setup.values import ChannelSetup
from bot.features.watchlists.values import WatchPage
from bot.features.watchlists.views import watching
from bot.language.writing import typed_group, typed_user
from bot.slack.forms.modals import SETUP, input_block, modal
from bot.slack.outgoing.blocks import Json, plain_text

_LONGEST_VALUE = 3000
_USUAL_WAIT = "30m"
_THE_AGENT = {"text": plain_text("The agent whose customer is waiting", 75), "value": AGENT}


def form(ctx: Context, setup: ChannelSetup, caller: Caller) -> Json:
    rule, digest, zone = setup.alert.rule, setup.digest.schedule, zone_name(caller.zone)
    is_new = not (rule or digest or setup.alert.watching)  # and so it is offered an alert
    notify = rule.notify if rule else (caller.actor,) if is_new else ()
    waiting = format_duration(rule.waiting) if rule and rule.waiting else ""
    over = str(rule.threshold) if rule and rule.threshold is not None else ""
    groups = [each for each in notify if each != AGENT and not is_slack_user(each)]
    people: Json = {"type": "multi_users_select", "max_selected_items": limits.MENTIONS_IN_AN_ALERT}
    tick_box: Json = {"type": "checkboxes", "options": [_THE_AGENT]}
    inputs = [
        _watch_list(ctx, setup.watched),
        _optional(
            "waiting",
            "Alert when a customer has waited",
            "Such as 15m or 2h",
            _text(_USUAL_WAIT if is_new else waiting),
        ),
        _optional("over", "Alert when an agent's unread messages pass", "Such as 100", _text(over)),
        _optional(
            "notify",
            "Whom an alert mentions",
            "The user groups that it mentions are kept"
            if groups
            else "Slack notifies them of each alert",
            people | _if_any("initial_users", list(filter(is_slack_user, notify))),
        ),
        _optional(
            AGENT,
            "Also mention",
            "Each agent tells the bot their own chat ID once, with: /chatops link ID",
            tick_box | _if_any("initial_options", [_THE_AGENT] if AGENT in notify else []),
        ),
        _optional(
            "hours",
            "Working hours",
            f"No alerts outside them. Such as: weekdays 9-17 (in {zone}), or daily 8-22 Tokyo time",
            _text(written_window(setup.hours) if setup.hours else ""),
        ),
        _optional(
            "digest",
            "Post a digest of unread counts",
            "Such as: weekdays 9am",
            _text(f"{digest.schedule} {zone_name(digest.zone)}" if digest else ""),
        ),
    ]
    view = modal(SETUP, "Save", caller.channel, inputs)
    known = json.loads(view["private_metadata"]) | {"has_an_alert": bool(rule), "groups": groups}
    return view | {"private_metadata": json.dumps(known)}


def _watch_list(ctx: Context, page: WatchPage) -> Json:
    typed = [*(typed_group(each.group) for each in page.groups), *map(typed_user, page.users)]
    listed = ctx.display.words(", ".join(typed))
    fits = page.size == len(page.users) and len(listed) <= _LONGEST_VALUE
    hint = (
        "Your agents' IDs in your app's chat, with commas between. For all the members of a chat "
        "group, give the group's ID"
    )
    if ctx.naming.configured[1:]:
        hint += f". An ID can name its provider, as in {ctx.naming.configured[-1]}:ana"
    if not fits:
        hint += f". They are added to the {watching(page.size, False, len(page.groups))} it has"
    element = _text(listed if fits else "") | {"multiline": True}
    optional = page.everyone or not fits
    return input_block("watch", "Whose chats to watch", hint, element, optional=optional)


def _optional(field: str, label: str, hint: str, element: Json) -> Json:
    return input_block(field, label, hint, element, optional=True)


def _text(value: str) -> Json:
    return _if_any("initial_value", value)


def _if_any(key: str, value: object) -> Json:
    return {key: value} if value else {}
