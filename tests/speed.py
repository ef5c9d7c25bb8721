"""Costs that a bot pays once, and that hundreds of short-lived bots in one process need not."""

import gc

from sqlalchemy import Engine, event


class _AcrossEngines(dict):
    """SQLAlchemy's keys begin with the dialect, of which every engine has its own instance."""

    def get(self, key):
        return super().get((type(key[0]), *key[1:]))

    def __setitem__(self, key, compiled):
        super().__setitem__((type(key[0]), *key[1:]), compiled)


def share_compiled_statements():
    compiled = _AcrossEngines()

    @event.listens_for(Engine, "engine_connect")
    def use_the_shared_cache(connection):
        if connection.dialect.name == "sqlite":
            connection.execution_options(compiled_cache=compiled)


def collect_garbage_seldom():
    gc.freeze()
    gc.set_threshold(50_000)


def skip_waiting_for_the_disk():
    """No test in this process cuts the power."""

    @event.listens_for(Engine, "connect")
    def do_not_sync(connection, _):
        if "sqlite" in type(connection).__module__:
            connection.execute("PRAGMA synchronous = OFF")
