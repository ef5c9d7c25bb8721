"""A seeded walk through mutes, unmutes, undos, time, restarts and lost replies, checked at every
step against a model that knows nothing of how the bot keeps its records.
"""

import math
import random
from dataclasses import dataclass, field

import pytest

from tests.marks import both_providers

GROUPS = ("g1", "g2", "g3")
OWN = "the user's own"  # otherwise a state is None, or the minute at which our mute ends


@dataclass
class Model:
    state: dict = field(default_factory=lambda: {"g1": OWN, "g2": None, "g3": None})
    minute: float = 0
    # For each change not yet undone: what it found, where it changed it, and whether it muted.
    changes: list = field(default_factory=list)

    def set(self, groups, new):
        changing = [
            g for g in groups if self.state[g] != new and not (new and self.state[g] == OWN)
        ]
        self.changes.append(({g: self.state[g] for g in changing}, bool(new)))
        self.state |= dict.fromkeys(changing, new)

    def undo(self):
        if not self.changes:
            return
        found, was_mute = self.changes.pop()
        for group, before in found.items():
            if self.state[group] or not was_mute:
                self.state[group] = before
        self.pass_time(0)

    def pass_time(self, minutes):
        self.minute += minutes
        for group, state in self.state.items():
            if state not in (None, OWN) and state <= self.minute:
                self.state[group] = None


@both_providers
@pytest.mark.parametrize("seed", range(3))
async def test_the_provider_matches_the_model(world, name, seed):
    dice, model, provider = random.Random(seed), Model(), world.provider(name)
    for group in GROUPS:
        provider.add_group(group, ["ana"])
    provider.set_muted("ana", "g1", group=True)
    write = "SilenceConvNotification" if name == "zego" else "modify_group_member_info"
    story = []

    for step in range(45):
        groups = dice.sample(GROUPS, dice.randint(1, 2))
        convs = ",".join(f"group:{group}" for group in groups)
        action = dice.choice(["mute", "mute", "mute", "unmute", "undo", "wait", "wait", "restart"])
        # After a lost reply, ZEGO cannot tell the user's mute from ours; it counts as ours.
        users_own = any(
            OWN in each.values() for each in (model.state, *(c[0] for c in model.changes))
        )
        lost = dice.random() < 0.35 and not (name == "zego" and users_own)
        lost &= not (action == "unmute" and not all(model.state[group] for group in groups))
        provider.faults.clear()
        if lost:
            provider.fail(write, drop=True, after=dice.random() < 0.7)
        story.append(f"{action} {convs} lost={lost}")

        if action == "mute":
            # Half-hours against whole hours of waiting, so that no end falls on a boundary.
            minutes = dice.choice([30, 90, 150, math.inf])
            length = "forever" if minutes == math.inf else f"{minutes}m"
            await world.say(f"/mute-chat {name}:ana {convs} {length}")
            model.set(groups, model.minute + minutes + step / 1000)
        elif action == "unmute":
            await world.say(f"/unmute-chat {name}:ana {convs}")
            model.set(groups, None)
        elif action == "undo":
            await world.say("undo")
            model.undo()
        elif action == "wait":
            await world.wait(3600)
            model.pass_time(60)
        else:
            await world.restart()

        expected = {group for group, state in model.state.items() if state}
        assert {conv for _, conv in provider.muted()} == expected, story
        ours = {group for group in expected if model.state[group] != OWN}
        assert {row.conv_id for row in await world.rows("holds")} == ours, story
