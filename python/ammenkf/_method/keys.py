"""Passes options to the core by the keys of its table, which says what type each key takes."""

from __future__ import annotations

import dataclasses
from typing import Any

from .. import _core
from .._support.arguments import choice, flag, integer, real, wrong_type

TABLE = _core.option_table()


class OptionObject:
    """The base of the dataclasses, such as `ETKF`, whose fields are keys of the core's table."""

    def __post_init__(self) -> None:
        """Has the core check the arguments, so that a mistake is reported where it is made."""
        options = _core.Options()
        self._write_to(options)
        options.check()

    def _write_to(self, options: _core.Options) -> None:
        """Sets this object's keys in the core's options."""
        dataclass: Any = self
        for argument in dataclasses.fields(dataclass):
            set_key(options, key_of(argument), getattr(self, argument.name))


def key_of(argument: dataclasses.Field[Any]) -> str:
    """Returns the key of an object's argument: its name, unless its metadata gives another."""
    return str(argument.metadata.get("key", argument.name))


def set_key(options: _core.Options, key: str, value: Any) -> None:
    """Checks that `value` has a type that the core's table allows for `key`, and sets it."""
    accepts = TABLE[key]
    is_named_choice = accepts["choices"] and isinstance(value, str)
    if value is None and accepts["optional"]:
        # The core spells an absent count as zero. Other optional keys are absent until set.
        if accepts["count"]:
            options.set(key, 0)
    elif accepts["text"]:
        if not isinstance(value, str) or not value:
            raise wrong_type(key, value, "a name")
        options.set(key, value)
    elif accepts["count"] and not is_named_choice:
        options.set(key, integer(key, value, least=1 if accepts["optional"] else 0))
    elif accepts["flag"]:
        options.set(key, flag(key, value))
    elif accepts["number"] and not is_named_choice:
        options.set(key, real(key, value))
    else:
        options.set(key, choice(key, value, accepts["choices"]))
