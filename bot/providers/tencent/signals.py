"""Tells the signals of calls and typing from the messages that people write."""

import json
from enum import StrEnum
from typing import Any

_INVITE, _ACCEPT = 1, 3
_DURING_A_CALL = ("hangup", "switchToAudio", "switchToVideo")


class Signal(StrEnum):
    NONE = "none"  # also a custom message with real content, such as an order card
    CALLING = "calling"
    CALL_TAKEN = "call taken"
    OTHER = "other"  # a call missed, rejected, cancelled or hung up, or typing


def signal_in(message: dict[str, Any]) -> Signal:
    """This is the only look at a custom message's content, and nothing of it is kept."""
    body = message.get("MsgBody")
    for element in map(_object, body if isinstance(body, list) else ()):
        is_custom = element.get("MsgType") == "TIMCustomElem"
        data = _object(_object(element.get("MsgContent")).get("Data")) if is_custom else {}
        if data.get("businessID") == "user_typing_status":
            return Signal.OTHER
        if "inviteID" in data and "actionType" in data:
            return _of_a_call(data)
    is_marked = _object(message.get("CloudCustomData")).get("type") == "tsignaling"
    return Signal.OTHER if is_marked else Signal.NONE


def _of_a_call(data: dict[str, Any]) -> Signal:
    details = _object(_object(data.get("data")).get("data"))
    if details.get("cmd") in _DURING_A_CALL:
        return Signal.OTHER
    if data["actionType"] == _ACCEPT:
        return Signal.CALL_TAKEN
    return Signal.CALLING if data["actionType"] == _INVITE else Signal.OTHER


def _object(value: object) -> dict[str, Any]:
    """Objects are nested here both as they are and as JSON text."""
    if isinstance(value, str) and value.lstrip().startswith("{"):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            return {}
    return value if isinstance(value, dict) else {}
