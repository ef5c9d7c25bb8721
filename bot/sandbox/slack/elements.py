"""The limits on Block Kit's text objects and interactive elements."""

from collections.abc import Iterator

from bot.sandbox.slack.schema import (
    Check,
    anything,
    array,
    by_type,
    flag,
    number,
    one_of,
    record,
    string,
)
from bot.sandbox.slack.wire import Json


def text_variants(most: int) -> dict[str, Check]:
    return {
        "plain_text": record({"text": string(most)}, {"emoji": flag}),
        "mrkdwn": record({"text": string(most)}, {"verbatim": flag}),
    }


def any_text(most: int) -> Check:
    return by_type(text_variants(most))


def plain_text(most: int) -> Check:
    return by_type({"plain_text": text_variants(most)["plain_text"]})


def options_of(element: Json) -> list[Json]:
    groups = element.get("option_groups", [element])
    return [option for group in groups for option in group.get("options", [])]


def _option(text: Check, **more: Check) -> Check:
    return record({"text": text, "value": string(150)}, {"description": text, **more})


def _options_or_groups(element: Json, path: str) -> Iterator[str]:
    if ("options" in element) == ("option_groups" in element):
        yield f"{path}: needs either options or option_groups"


def _initial_is_offered(element: Json, path: str) -> Iterator[str]:
    for option in element.get("initial_options", [element.get("initial_option")]):
        if option and option not in options_of(element):
            yield f"{path}: initial option {option['value']!r} is not among the options"


IDENTIFIER = string(255)
STYLE = one_of("primary", "danger")
OPTION = _option(plain_text(75))
TICK_OPTION = _option(any_text(75))
OPTION_GROUP = record({"label": plain_text(75), "options": array(OPTION, 100)})
CONFIRM = record(
    {
        "title": plain_text(100),
        "text": any_text(300),
        "confirm": plain_text(30),
        "deny": plain_text(30),
    },
    {"style": STYLE},
)
SUGGESTIONS = record(
    {},
    {"options": array(OPTION, 100, 0), "option_groups": array(OPTION_GROUP, 100, 0)},
    _options_or_groups,
)

CONTROL = {"action_id": IDENTIFIER, "confirm": CONFIRM}
FOCUSABLE = CONTROL | {"focus_on_load": flag}
SELECT = FOCUSABLE | {"placeholder": plain_text(150)}
STATIC = SELECT | {"options": array(OPTION, 100), "option_groups": array(OPTION_GROUP, 100)}
EXTERNAL = SELECT | {"min_query_length": number(0)}
SINGLE = {"initial_option": OPTION}
MULTI = {"initial_options": array(OPTION, 100), "max_selected_items": number(1)}

IMAGE = {"image": record({"image_url": string(3000), "alt_text": string(2000)})}
BUTTONS = {
    "button": record(
        {"text": plain_text(75)},
        CONTROL
        | {
            "value": string(2000),
            "url": string(3000),
            "style": STYLE,
            "accessibility_label": string(75),
        },
    ),
    "overflow": record({"options": array(_option(plain_text(75), url=string(3000)), 5)}, CONTROL),
}
CHOICES = {
    "static_select": record({}, STATIC | SINGLE, _options_or_groups, _initial_is_offered),
    "external_select": record({}, EXTERNAL | SINGLE),
    "radio_buttons": record(
        {"options": array(TICK_OPTION, 10)},
        FOCUSABLE | {"initial_option": TICK_OPTION},
        _initial_is_offered,
    ),
    "checkboxes": record(
        {"options": array(TICK_OPTION, 10)},
        FOCUSABLE | {"initial_options": array(TICK_OPTION, 10)},
        _initial_is_offered,
    ),
}
MULTI_SELECTS = {
    "multi_static_select": record({}, STATIC | MULTI, _options_or_groups, _initial_is_offered),
    "multi_external_select": record({}, EXTERNAL | MULTI),
    "multi_users_select": record(
        {}, SELECT | {"initial_users": array(IDENTIFIER, 100), "max_selected_items": number(1)}
    ),
}
ENTRIES = {
    "plain_text_input": record(
        {},
        {
            "action_id": IDENTIFIER,
            "placeholder": plain_text(150),
            "initial_value": string(3000, 0),
            "multiline": flag,
            "min_length": number(0, 3000),
            "max_length": number(1, 3000),
            "focus_on_load": flag,
            "dispatch_action_config": anything,
        },
    ),
    "file_input": record(
        {},
        {"action_id": IDENTIFIER, "filetypes": array(string(255), 100), "max_files": number(1, 10)},
    ),
}
