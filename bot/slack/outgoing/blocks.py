"""A reply as Block Kit, inside Slack's limits whatever it holds."""

import json
from bisect import bisect_left
from typing import Any

from bot.core import codec
from bot.core.english import clipped, counted
from bot.slack.outgoing.markup import mrkdwn
from bot.views import text
from bot.views.reply import (
    Button,
    Buttons,
    Chart,
    Entry,
    File,
    Heading,
    Line,
    Note,
    Part,
    Reply,
    Text,
)

Json = dict[str, Any]

_BLOCKS = 50
_CHARACTERS = 12_500  # Slack is reported to refuse a message near 13,200
_SECTION = 3_000
_TOP_LEVEL_TEXT = 3_900
_OPTION_VALUE, _BUTTON_VALUE = 150, 2_000
_STAMP_MARK = "@"  # in the action ID, since a menu's values have no room to spare
_THREAD_MARK = "#"  # there too, since a click on a private message does not say where it was
_QUIET = {"unfurl_links": False, "unfurl_media": False}


def renderings(reply: Reply, stamp: str = "", thread: str = "") -> list[Json]:
    """Gives the message, then plainer forms of it to try if Slack refuses that."""
    chartless = without_charts(reply)
    forms = [reply] if chartless == reply else [reply, chartless]
    return [*(with_blocks(form, stamp, thread) for form in forms), as_text(reply)]


def with_blocks(reply: Reply, stamp: str = "", thread: str = "") -> Json:
    summary = mrkdwn(text.lines(reply)[0], 1_000, verbatim=False)
    return {"text": summary, "blocks": blocks(reply, stamp=stamp, thread=thread), **_QUIET}


def without_charts(reply: Reply) -> Reply:
    return [part for part in reply if not isinstance(part, Chart)]


def blocks(
    reply: Reply,
    most: int = _BLOCKS,
    characters: int = _CHARACTERS,
    stamp: str = "",
    thread: str = "",
) -> list[Json]:
    """Entries give way from the last one up, and are counted."""
    entries = [n for n, part in enumerate(reply) if isinstance(part, Entry)]

    def without_the_last(dropped: int) -> list[Json]:
        left_out = set(entries[len(entries) - dropped :])
        kept = [part for n, part in enumerate(reply) if n not in left_out]
        omitted = [Note([f"{counted(dropped, 'more row')} did not fit."])] if dropped else []
        drawn = _draw([*kept, *omitted])
        _mark_actions(drawn, _THREAD_MARK, thread)
        _mark_actions(drawn, _STAMP_MARK, stamp)
        return drawn

    def fits(drawn: list[Json]) -> bool:
        return len(drawn) <= most and len(json.dumps(drawn, ensure_ascii=False)) <= characters

    if fits(whole := without_the_last(0)):
        return whole
    fewest = bisect_left(range(len(entries)), True, key=lambda n: fits(without_the_last(n)))
    return without_the_last(fewest)


def stamp_in(action_id: str) -> str:
    """Gives the stamp of the database that a button was made for. The first release's have none."""
    return action_id.partition(_STAMP_MARK)[2]


def thread_in(action_id: str) -> str:
    return action_id.partition(_STAMP_MARK)[0].partition(_THREAD_MARK)[2]


def _mark_actions(drawn: list[Json], mark: str, value: str) -> None:
    for block in drawn:
        for element in (*block.get("elements", ()), block.get("accessory", {})):
            if value and "action_id" in element:
                element["action_id"] += mark + value


def as_text(reply: Reply) -> Json:
    lines = [mrkdwn(line, _SECTION, verbatim=False) for line in text.lines(reply)]
    kept = len(lines)
    while sum(len(line) + 1 for line in lines[:kept]) > _TOP_LEVEL_TEXT:
        kept -= 1
    omitted = [f"{counted(len(lines) - kept, 'more line')} did not fit."] if lines[kept:] else []
    return {"text": "\n".join(lines[:kept] + omitted), **_QUIET}


def plain_text(words: str, most: int) -> Json:
    return {"type": "plain_text", "text": clipped(text.printable(words), most)}


def _rich(line: Line) -> Json:
    return {"type": "mrkdwn", "text": mrkdwn(line, _SECTION), "verbatim": True}


def _section(line: Line) -> Json:
    """Without `expand`, Slack folds a list behind "see more"."""
    return {"type": "section", "text": _rich(line), "expand": True}


def _draw(parts: list[Part]) -> list[Json]:
    drawn: list[Json] = []
    in_a_list = False
    for part in parts:
        plain_entry = isinstance(part, Entry) and not part.actions
        new = _part(part)
        if plain_entry and in_a_list:  # one section reads as a list; several read as paragraphs
            earlier, line = drawn[-1]["text"]["text"], new[0]["text"]["text"]
            both = earlier + ("\n\n" if "\n" in line else "\n") + line
            if len(both) <= _SECTION:
                drawn[-1]["text"]["text"], new = both, []
        drawn += new
        in_a_list = plain_entry
    return drawn


def _part(part: Part) -> list[Json]:
    match part:
        case Heading(words):
            return [{"type": "header", "text": plain_text(words, 150)}]
        case Text(spans):
            return [_section(spans)]
        case Note(spans):
            return [{"type": "context", "elements": [_rich(spans)]}]
        case Entry():
            return _entry(part)
        case Buttons(buttons):
            elements = [_button(button, n) for n, button in enumerate(buttons)]
            elements = [element for element in elements if len(element["value"]) <= _BUTTON_VALUE]
            return [{"type": "actions", "elements": elements}] if elements else []
        case Chart():
            return [_chart(part)]
        case File():
            return []


def _entry(entry: Entry) -> list[Json]:
    section = _section(entry.spans)
    if len(entry.actions) < 2:
        return [section | {"accessory": _button(entry.actions[0], 0)} if entry.actions else section]
    options = [
        {"text": plain_text(action.label, 75), "value": codec.dump_tagged(action.command)}
        for action in entry.actions
    ]
    if any(len(option["value"]) > _OPTION_VALUE for option in options):
        return [section, *_part(Buttons(entry.actions))]  # a button's value has more room
    menu = {"type": "overflow", "action_id": f"{entry.actions[0].answer}:menu", "options": options}
    return [section | {"accessory": menu}]


def _button(button: Button, position: int) -> Json:
    """A button carries its whole command, so it works on any replica and after any restart."""
    return {
        "type": "button",
        "action_id": f"{button.answer}:{position}",
        "text": plain_text(button.label, 75),
        "value": codec.dump_tagged(button.command),
    } | ({"style": button.style} if button.style else {})


def _chart(chart: Chart) -> Json:
    series = [
        {
            "name": name,
            "data": [{"label": x, "value": y} for x, y in zip(chart.labels, values, strict=True)],
        }
        for name, values in chart.series.items()
    ]
    axes = {
        "categories": list(chart.labels),
        "x_label": "Digest, + time since the last",
        "y_label": "Messages",
    }
    return {
        "type": "data_visualization",
        "title": clipped(chart.title, 50),
        "chart": {"type": "line", "series": series, "axis_config": axes},
    }
