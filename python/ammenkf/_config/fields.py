"""Makes the fields of a pydantic model from a declaration of options.

A declared type says what Python may pass. A field holds the part of it that TOML can write:
numbers, flags, text, dates, lists and tables.
"""

import datetime
import functools
import operator
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import numpy as np
import pydantic

from .._method.keywords import Range, declarations, default_of
from .._method.spellings import flat_value

Model = TypeVar("Model", bound=pydantic.BaseModel)

# A list of names or paths, for which a single one may stand.
Names = Annotated[
    list[str], pydantic.BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]

_TOML_SCALARS = (bool, int, float, str, datetime.datetime, datetime.date, NoneType)


def with_fields_for(
    group: type, *, without: Collection[str] = ()
) -> Callable[[type[Model]], type[Model]]:
    """Gives a model a field for each option of a group, unless it has a field of that name."""

    def decorate(model: type[Model]) -> type[Model]:
        fields: dict[str, Any] = {
            name: _field_for(declaration)
            for name, declaration in declarations(group).items()
            if name not in model.model_fields and name not in without
        }
        return pydantic.create_model(
            model.__name__,
            __base__=model,
            __module__=model.__module__,
            __doc__=model.__doc__,
            **fields,
        )

    return decorate


def one_of(names: Iterable[str]) -> pydantic.GetPydanticSchema:
    """Validates as a `Literal` does, for names that a type checker cannot see."""
    literal: Any = Literal
    choices = literal[tuple(names)]
    return pydantic.GetPydanticSchema(lambda _, schema_of: schema_of(choices))


def toml_value(value: Any) -> Any:
    """Converts paths, tuples and NumPy's arrays and numbers to what TOML would give for them."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return value.item()
    if isinstance(value, Mapping):
        return {key: toml_value(entry) for key, entry in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [toml_value(entry) for entry in value]
    return value


def _field_for(declaration: Any) -> tuple[Any, Any]:
    """Returns the type and the default of the field for a declared option."""
    field_type = _toml_type(declaration)
    table, *others = get_args(field_type) or [field_type]
    if get_origin(table) is dict and others == [NoneType]:
        # TOML has no None, so a table that is not given is empty.
        none_as_empty = pydantic.BeforeValidator(lambda value: {} if value is None else value)
        return Annotated[table, none_as_empty], {}
    return field_type, flat_value(default_of(declaration))


def _toml_type(declared: Any) -> Any:
    """Returns the part of a declared type that TOML can write, or None if there is no such part."""
    origin, arguments = get_origin(declared), get_args(declared)
    if origin is Annotated:
        field_type = _toml_type(arguments[0])
        ranges = [marker for marker in arguments[1:] if isinstance(marker, Range)]
        return Annotated[field_type, *ranges] if ranges else field_type
    if origin in (Union, UnionType):
        alternatives = [part for part in map(_toml_type, arguments) if part is not None]
        if str in alternatives and list[str] in alternatives:
            alternatives = [Names, *(part for part in alternatives if part not in (str, list[str]))]
        return functools.reduce(operator.or_, alternatives)
    if origin in (Sequence, Iterable):
        return list[_toml_type(arguments[0])]  # type: ignore[misc]
    if origin is Mapping:
        return dict[str, _toml_type(arguments[1])]  # type: ignore[misc]
    return declared if origin is Literal or declared in _TOML_SCALARS else None
