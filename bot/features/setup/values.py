"""What a channel has set up, and the posts and answers about that."""

from dataclasses import dataclass

from bot.core.results import Notice
from bot.core.windows import Window
from bot.features.backlog.waiting.values import WaitingReport
from bot.features.monitors.alerts.values import AlertSettings
from bot.features.monitors.digests.values import DigestSettings
from bot.features.watchlists.values import WatchPage


@dataclass(frozen=True)
class Greeting:
    pass


@dataclass(frozen=True)
class ChannelSetup:
    watched: WatchPage  # the first page
    alert: AlertSettings
    digest: DigestSettings

    @property
    def hours(self) -> Window | None:
        return self.alert.hours.hours if self.alert.hours else None


@dataclass(frozen=True)
class SetupSaved:
    setup: ChannelSetup
    waiting: WaitingReport | Notice
