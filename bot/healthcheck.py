"""A container's health check. It runs often, so it imports none of the bot, and takes no proxy."""

import os
import sys
from contextlib import closing
from http.client import HTTPConnection, HTTPException

_LOOPBACK_FOR = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}


def is_alive() -> bool:
    host, port = (os.environ.get(name, "").strip("\"' ") for name in ("HOST", "PORT"))
    with closing(HTTPConnection(_LOOPBACK_FOR.get(host, host), int(port or 3000), 4)) as bot:
        try:
            bot.request("GET", "/healthz")
            return bot.getresponse().status == 200
        except (OSError, HTTPException):
            return False


if __name__ == "__main__":
    sys.exit(not is_alive())
