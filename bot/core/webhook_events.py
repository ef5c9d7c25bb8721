"""What a provider's webhook can report."""

from dataclasses import dataclass
from datetime import datetime

from bot.core.ids import User


@dataclass(frozen=True)
class Sighting:
    """A webhook's word on a user's total. It picks whom to check, and is never shown."""

    user: User
    count: int
    at: datetime


@dataclass(frozen=True)
class Arrival:
    """A one-to-one message that a webhook reported, without its text."""

    user: User
    sender: str
    message_id: str
    at: datetime


Event = Sighting | Arrival
