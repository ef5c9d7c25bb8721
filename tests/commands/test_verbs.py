from typing import get_args, get_type_hints

import pytest

from bot._released import results
from bot.commands.replies import VIEWS, view
from bot.commands.verbs import ROUTES
from bot.core.commands import Command


def test_every_command_has_a_route():
    assert set(ROUTES) == set(get_args(Command))


def test_whatever_a_route_says_that_it_returns_has_a_view():
    returned = (get_type_hints(route.run)["return"] for route in ROUTES.values())
    kinds = {kind for hint in returned for kind in get_args(hint) or [hint]}
    assert {kind for kind in kinds if isinstance(kind, type)} - {object} <= set(VIEWS)


def test_every_released_result_and_post_has_a_view():
    assert {*get_args(results.Result), *get_args(results.Post)} <= set(VIEWS)


def test_a_result_with_no_view_is_named():
    with pytest.raises(TypeError, match="No verb has a view for int"):
        view(3)
