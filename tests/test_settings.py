import pytest

from bot.core.errors import ConfigError
from bot.settings import Settings, environment
from bot.store.database import Database

ZEGO = {"ZEGO_APP_ID": "1", "ZEGO_SERVER_SECRET": "hunter2"}


@pytest.mark.parametrize(
    ("given", "says"),
    [
        ({"ZEGO_APP_ID": "", "ZEGO_SERVER_SECRET": " "}, "No provider is set up"),
        ({"ZEGO_SERVER_SECRET": ""}, "ZEGO_SERVER_SECRET is not set"),
        ({"ZEGO_APP_ID": "hunter2"}, "ZEGO_APP_ID is wrong"),
        ({"ZEGO_REGION": "mars"}, "'frankfurt'"),
        ({"ZEGO_BASE_URL": "zego.test"}, "ZEGO_BASE_URL is wrong"),
        ({"TENCENT_SDK_APP_ID": "1", "TENCENT_SECRET_KEY": "k"}, "TENCENT_REGION is not set"),
        ({"BOT_DEFAULT_PROVIDER": "tencent"}, "Set it to zego"),
        ({"BOT_OPERATORS": "U1,@ana"}, "'@ana' is not a Slack ID"),
        ({"BOT_CHANNELS": "#ops"}, "BOT_CHANNELS is wrong"),
        ({"BOT_RATE_SHARE": "50"}, "BOT_RATE_SHARE is wrong"),
        ({"SLACK_BOT_TOKEN": "hunter2"}, "SLACK_BOT_TOKEN is wrong"),
        ({"PORT": "http"}, "PORT is wrong"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_echoed(given, says):
    with pytest.raises(ConfigError) as error:
        Settings.read(ZEGO | given)
    assert says in str(error.value)
    assert "hunter2" not in str(error.value)


def test_serving_needs_slack():
    with pytest.raises(ConfigError, match=r"(?s)SLACK_BOT_TOKEN.*SLACK_APP_TOKEN"):
        Settings.read(ZEGO).slack.require_for_serving()


def test_secrets_stay_out_of_reprs():
    assert "hunter2" not in repr(Settings.read(ZEGO | {"DATABASE_URL": "postgres://u:hunter2@h/d"}))


@pytest.mark.parametrize("mark", "/?#@[]")
def test_a_password_that_needs_encoding_is_refused_and_not_echoed(mark):
    with pytest.raises(ConfigError, match="Percent-encode") as error:
        Database(f"postgres://me:Zx9kQw7T{mark}r2@127.0.0.1/db")
    assert "Zx9kQw7T" not in str(error.value)


@pytest.mark.parametrize(
    "rest", ["me:a%2Fb@[::1]:5432/db", "127.0.0.1:5432/db?user=me@corp", "me@/db?host=/tmp"]
)
def test_sound_addresses_are_taken(rest):
    assert not Database(f"postgres://{rest}").is_sqlite


def test_an_empty_variable_does_not_hide_the_value_in_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".env").write_text("BOT_VIEWERS=U1\nPORT=1\n")
    monkeypatch.setenv("BOT_VIEWERS", "")
    monkeypatch.setenv("PORT", "2")
    assert (environment()["BOT_VIEWERS"], environment()["PORT"]) == ("U1", "2")
