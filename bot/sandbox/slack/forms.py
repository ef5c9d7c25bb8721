"""What a person can do with the controls on a surface.

Anything that Slack's own client would not let them do is an AssertionError.
"""

from collections.abc import Mapping, Sequence

from bot.sandbox.slack.blocks import elements_of
from bot.sandbox.slack.elements import options_of
from bot.sandbox.slack.records import File, Message, View
from bot.sandbox.slack.shapes import file_json
from bot.sandbox.slack.text import readable
from bot.sandbox.slack.wire import Json

Value = str | Sequence[str] | None
Values = Mapping[str, Value]

STATE_FIELDS = {
    "plain_text_input": "value",
    "file_input": "files",
    "static_select": "selected_option",
    "external_select": "selected_option",
    "radio_buttons": "selected_option",
    "multi_static_select": "selected_options",
    "multi_external_select": "selected_options",
    "checkboxes": "selected_options",
    "multi_users_select": "selected_users",
}


def find_label(
    surface: Message | View, label: str, near: str | None
) -> tuple[str, str, str | None]:
    """The block ID, action ID and option value of the first control with this label.

    With `near`, the search starts at the block holding that text, so that it also finds
    a row of buttons under a section.
    """
    blocks = surface.blocks
    if near is not None:
        starts = [index for index, block in enumerate(blocks) if near in readable(block)]
        blocks = [blocks[index] for index in starts] + (blocks[starts[0] :] if starts else [])
    for block in blocks:
        for element in elements_of(block):
            if element["type"] == "button" and element["text"]["text"] == label:
                return block["block_id"], element["action_id"], None
            for option in options_of(element):
                if option["text"]["text"] == label:
                    return block["block_id"], element["action_id"], option["value"]
    where = f" near {near!r}" if near else ""
    raise AssertionError(f"nothing is labelled {label!r}{where} in:\n{surface.content}")


def find_element(
    surface: Message | View, block_id: str, action_id: str | None = None
) -> tuple[Json, Json]:
    for block in surface.blocks:
        if block["block_id"] == block_id:
            for element in elements_of(block):
                if action_id in (None, element["action_id"]):
                    return block, element
    known = [block["block_id"] for block in surface.blocks if elements_of(block)]
    raise AssertionError(f"no such control in block {block_id!r}; blocks with controls: {known}")


def reports_typing(block: Json, element: Json) -> bool:
    triggers = element.get("dispatch_action_config", {}).get("trigger_actions_on", ())
    return bool(block.get("dispatch_action")) and "on_character_entered" in triggers


def state_values(surface: Message | View) -> Json:
    """What each control holds: what was entered, or else its initial value."""
    entered = surface.entered if isinstance(surface, View) else {}
    values: Json = {}
    for block in surface.blocks:
        for element in elements_of(block):
            if element["type"] in STATE_FIELDS:
                held = entered.get(block["block_id"], {}).get(element["action_id"])
                held = held or _initial_state(element)
                values.setdefault(block["block_id"], {})[element["action_id"]] = held
    return values


def choice_state(element: Json, value: Value, suggested: Mapping[str, Json]) -> Json:
    options = [_option(element, each, suggested) for each in _as_list(value)]
    many = STATE_FIELDS.get(element["type"]) == "selected_options"
    if len(options) > (element.get("max_selected_items", len(options)) if many else 1):
        raise AssertionError(f"too many options for {element['action_id']!r}")
    if many:
        return {"type": element["type"], "selected_options": options}
    return {"type": element["type"], "selected_option": options[0] if options else None}


def enter(
    view: View, block_id: str, element: Json, value: Value, files: Mapping[str, File], base_url: str
) -> Json:
    """Put a value in a control, and return the control's new state."""
    if element["type"] == "plain_text_input":
        state = _text_state(element, value)
    elif element["type"] == "file_input":
        state = _file_state(element, [files[each] for each in _as_list(value)], base_url)
    elif element["type"] == "multi_users_select":
        state = {"type": element["type"], "selected_users": _as_list(value)}
    else:
        state = choice_state(element, value, view.suggested)
    view.entered.setdefault(block_id, {})[element["action_id"]] = state
    return state


def check_submittable(view: View) -> None:
    if "submit" not in view.view:
        raise AssertionError(f"this view has no submit button:\n{view.content}")
    values = state_values(view)
    for block in view.blocks:
        if block["type"] == "input" and not block.get("optional"):
            (state,) = values[block["block_id"]].values()
            if not state[STATE_FIELDS[state["type"]]]:
                raise AssertionError(f"the required input {block['block_id']!r} is empty")


def _as_list(value: Value) -> list[str]:
    if not value:
        return []
    return [value] if isinstance(value, str) else list(value)


def _initial_state(element: Json) -> Json:
    initial = {
        "value": element.get("initial_value") or None,
        "files": [],
        "selected_option": element.get("initial_option"),
        "selected_options": element.get("initial_options", []),
        "selected_users": element.get("initial_users", []),
    }
    name = STATE_FIELDS[element["type"]]
    return {"type": element["type"], name: initial[name]}


def _option(element: Json, value: str, suggested: Mapping[str, Json]) -> Json:
    if element["type"].endswith("external_select"):
        # A test may name a value without first searching for it.
        return suggested.get(value) or {
            "text": {"type": "plain_text", "text": value},
            "value": value,
        }
    offered = {option["value"]: option for option in options_of(element)}
    if value not in offered:
        raise AssertionError(f"{value!r} is not among the options {list(offered)}")
    return offered[value]


def _text_state(element: Json, value: Value) -> Json:
    if not isinstance(value, str | None):
        raise AssertionError(f"{element['action_id']!r} takes text, not {value!r}")
    if value and not element.get("min_length", 0) <= len(value) <= element.get("max_length", 3000):
        raise AssertionError(f"{element['action_id']!r} does not take {len(value)} characters")
    return {"type": "plain_text_input", "value": value or None}


def _file_state(element: Json, files: list[File], base_url: str) -> Json:
    shapes = [file_json(file, base_url) for file in files]
    if len(shapes) > element.get("max_files", 10):
        raise AssertionError(f"too many files for {element['action_id']!r}")
    for shape in shapes:
        if "filetypes" in element and shape["filetype"] not in element["filetypes"]:
            raise AssertionError(f"{shape['name']!r} is not one of {element['filetypes']}")
    return {"type": "file_input", "files": shapes}
