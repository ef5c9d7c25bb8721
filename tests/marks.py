import pytest

both_databases = pytest.mark.parametrize("database_url", ["sqlite", "postgres"], indirect=True)
on_postgres = pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
both_modes = pytest.mark.parametrize("world", ["http", "socket"], indirect=True)
both_providers = pytest.mark.parametrize("name", ["tencent", "zego"])
with_processes = pytest.mark.usefixtures("other_processes")
