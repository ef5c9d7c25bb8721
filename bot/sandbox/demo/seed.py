"""The invented support team, their customers, and the messages waiting for them."""

import time
from typing import NamedTuple

from bot.sandbox.chat import ChatState

HOSTILE_NAME = "<img src=x onerror=alert(1)> <!channel>"
CUSTOMERS = {
    "bo": "Bo Lindqvist",
    "cy": "Cy Okafor",
    "dara": "Dara Novak",
    "eli": "Eli Haddad",
    "fen": "Fen Zhao",
}
GROUPS = {"sales": ("Sales floor", 17), "ops": ("Ops room", 4)}  # name, and messages in it
_FLOODED, _FLOODED_NAME = "deals", "Daily deals"
_FLOODER, _FLOODER_NAME = "promo-bot", "Promo bot"


class Agent(NamedTuple):
    id: str
    name: str
    online: bool
    waiting: tuple[int, ...]  # from each customer in turn


# More are over 20 than a digest has rows for, so that it comes with a CSV file.
AGENTS = {
    "tencent": (
        Agent("ana", "Ana Silva", True, (38, 14, 6, 3)),
        Agent("wei", "Wei Chen", False, (0, 9, 0, 44, 21)),
        Agent("priya", "Priya Nair", True, (12, 0, 31, 0, 4)),
        Agent("tomas", "Tomás Rivera", False, (0, 27, 0, 11)),
        Agent("lena", "Lena Fischer", True, (5, 0, 0, 0, 28)),
        Agent("omar", "Omar Farouk", False, (0, 0, 22, 7)),
        Agent("yuki", "Yuki Mori", True, (17, 9)),
        Agent("sam", "Sam Adeyemi", False, (0, 3, 20)),
        Agent("mallory", HOSTILE_NAME, True, (13, 0, 0, 8)),
        Agent("noor", "Noor Rahman", True, (2, 0, 4)),
        Agent("ivan", "Ivan Petrov", False, ()),
    ),
    "zego": (
        Agent("kenji", "Kenji Sato", True, (29, 0, 12, 0, 2)),
        Agent("mei", "Mei Lin", False, (0, 24, 0, 11)),
        Agent("ravi", "Ravi Kumar", True, (8, 0, 19)),
        Agent("ana", "Ana Silva", True, (5, 2)),
        Agent("zoe", "Zoë Martin", False, (0, 0, 0, 3)),
    ),
}


def populate(provider: ChatState, agents: tuple[Agent, ...]) -> None:
    now = time.time()
    for customer, name in CUSTOMERS.items():
        provider.add_user(customer, name)
    for agent in agents:
        provider.add_user(agent.id, agent.name, agent.online)
        for turn, (customer, count) in enumerate(zip(CUSTOMERS, agent.waiting, strict=False), 1):
            provider.send(customer, agent.id, count, at=now - 600 * turn)
    for group, (name, count) in GROUPS.items():
        provider.add_group(group, [*CUSTOMERS, *(agent.id for agent in agents)], name)
        provider.send("bo", group, count, group=True, at=now - 900)
    _flood(provider, agents[1:], now)  # the tour looks up the first, whose list it would swamp


def _flood(provider: ChatState, agents: tuple[Agent, ...], now: float) -> None:
    """Gives `noisy` something to find, for the demo's first ten minutes."""
    provider.add_user(_FLOODER, _FLOODER_NAME)
    members = [_FLOODER, *CUSTOMERS, *(agent.id for agent in agents)]
    provider.add_group(_FLOODED, members, _FLOODED_NAME)
    for sender, count in ((_FLOODER, 230), ("cy", 6), ("fen", 4)):
        provider.send(sender, _FLOODED, count, group=True, at=now - 5)
