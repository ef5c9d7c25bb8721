"""The identity of the simulated installation, and how Slack says no."""

from typing import Any

Json = dict[str, Any]

TEAM_ID = "TSANDBOX"
ENTERPRISE_ID = "ESANDBOX"
TEAM_DOMAIN = "sandbox"
APP_ID = "ASANDBOX"
BOT_ID = "BSANDBOX"
BOT_USER_ID = "UBOT"

BOT_TOKEN = "xoxb-sandbox-bot"
APP_TOKEN = "xapp-sandbox-app"
SIGNING_SECRET = "sandbox-signing-secret"
VERIFICATION_TOKEN = "sandbox-verification"


class Refusal(Exception):
    """An error code, with any further fields that go in the same answer."""

    def __init__(self, code: str, **details: Any) -> None:
        super().__init__(code)
        self.code = code
        self.details = details
