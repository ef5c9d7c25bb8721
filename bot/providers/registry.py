"""The providers that this bot knows. A new one is a folder beside this file and a line here."""

from collections.abc import Mapping
from typing import Any, Protocol

from bot.core.config import Group
from bot.providers.base import Provider
from bot.providers.client import ProviderClient
from bot.providers.tencent.provider import Tencent
from bot.providers.zego.provider import Zego


class ProviderKind(Protocol):
    @property
    def group_shape(self) -> str:
        """Says how the group IDs that the provider generates begin."""

    @property
    def user_id_bytes(self) -> int: ...

    @property
    def app_id_field(self) -> str:
        """Names the setting that says which of the vendor's apps this is."""

    @property
    def settings_type(self) -> type[Group]: ...

    def __call__(self, settings: Any, client: ProviderClient) -> Provider: ...


KINDS: Mapping[str, ProviderKind] = {
    Tencent.name: Tencent,
    Zego.name: Zego,
}
