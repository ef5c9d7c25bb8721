"""A group of settings that share a prefix, with errors that name the variable and the fix."""

import re
from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, HttpUrl, SecretStr, ValidationError, field_validator

from bot.core.errors import ConfigError


class Group(BaseModel):
    model_config = ConfigDict(frozen=True, hide_input_in_errors=True)
    prefix: ClassVar[str] = ""

    @classmethod
    def variables(cls) -> dict[str, str]:
        """Gives each variable's name, and the field that it fills."""
        return {cls.prefix + field.upper(): field for field in cls.model_fields}

    @classmethod
    def secret_variables(cls) -> list[str]:
        kinds = {name: cls.model_fields[f].annotation for name, f in cls.variables().items()}
        return [name for name, kind in kinds.items() if SecretStr.__name__ in str(kind)]

    @classmethod
    def read(cls, environment: Mapping[str, str]) -> Self:
        given = {f: environment[name] for name, f in cls.variables().items() if name in environment}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            problems = [
                cls._explain(str(e["loc"][0]) if e["loc"] else "", e["type"], e["msg"])
                for e in error.errors()
            ]
            raise ConfigError("\n".join(problems)) from None

    @classmethod
    def _explain(cls, field: str, kind: str, message: str) -> str:
        message = message.removeprefix("Value error, ")
        if not field:
            return message
        name, meaning = cls.prefix + field.upper(), cls.model_fields[field].description
        if kind == "missing":
            return f"{name} is not set. Set it to {meaning}."
        return f"{name} is wrong: {message[0].lower()}{message[1:]}. Set it to {meaning}."

    @field_validator("region", "default_provider", mode="before", check_fields=False)
    @classmethod
    def _as_a_name(cls, value: str) -> str:
        return re.sub(r"[ _]", "-", value.lower())

    @field_validator("base_url", "api_url", check_fields=False)
    @classmethod
    def _without_a_login(cls, url: HttpUrl) -> HttpUrl:
        if url.username or url.password:
            raise ValueError("it cannot hold a user or password (a proxy's go in HTTPS_PROXY)")
        return url

    def secrets(self) -> list[str]:
        values = (getattr(self, field) for field in type(self).model_fields)
        return [value.get_secret_value() for value in values if isinstance(value, SecretStr)]
