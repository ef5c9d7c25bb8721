"""Which surface a click or a submitted form is answered on."""

import json

from bot.slack.access import Origin
from bot.slack.api import SlackApi
from bot.slack.outgoing.blocks import Json, thread_in
from bot.slack.outgoing.surfaces import Ephemeral, InThread, ResponseUrl, Surface, Thread
from bot.views.reply import Answer


def after_click(api: SlackApi, body: Json, action_id: str, answer: Answer) -> Surface:
    """Chooses where a click on a message is answered."""
    channel = (body.get("channel") or {}).get("id", "")
    container = body.get("container", {})
    lasting = not container.get("is_ephemeral")
    direct = lasting and channel.startswith("D")  # it can leave nothing lasting in anyone else's
    origin = Origin(body["user"]["id"], channel or None, direct)
    thread = Thread.from_mark(thread_in(action_id)) or _thread_around(container)
    if thread and answer is not Answer.REPLACE:
        return _without_url(api, origin, thread, public=answer is Answer.SHARE)
    url, seen_by_all = body["response_url"], lasting and not direct
    return ResponseUrl(api, origin, url, answer, clicked_public=seen_by_all, thread=thread)


def _thread_around(container: Json) -> Thread | None:
    """A thread's first message is in the channel itself, and is answered there."""
    ts = container.get("thread_ts")
    return Thread(ts) if ts and ts != container.get("message_ts") else None


def answered_on(view: Json, surface: Surface) -> Json:
    """Makes the form remember where it was asked for."""
    place = {
        "thread": surface.thread_mark,
        "direct": surface.origin.direct,
        "public": bool(surface.thread) and surface.public,
    }
    return view | {"private_metadata": json.dumps(json.loads(view["private_metadata"]) | place)}


def after_form(api: SlackApi, body: Json) -> Surface:
    place = json.loads(body["view"]["private_metadata"])
    origin = Origin(body["user"]["id"], place["channel"], place.get("direct", False))
    thread = Thread.from_mark(place.get("thread", ""))
    return _without_url(api, origin, thread, public=place.get("public", False))


def _without_url(api: SlackApi, origin: Origin, thread: Thread | None, *, public: bool) -> Surface:
    return (InThread if public else Ephemeral)(api, origin, thread)
