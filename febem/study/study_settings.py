"""The [study] table of a model file."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sized
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from febem.model.limits import MOST_RUNS
from febem.model.reading.model_file import as_json
from febem.model.table import Count, Name, Names, Number, Table, keyword
from febem.study.distributions import Distribution


class Limit(Table):
    """An output is past its limit when it is `above` the one or `below` the other."""

    above: Number | None = None
    below: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give above, below or both.")
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise ValueError("every value is past this limit: below must be less than above.")
        return self


class Correlation(Table):
    """The rank correlation `between` two sampled paths."""

    between: tuple[Name, Name]
    coefficient: Annotated[Number, Field(gt=-1, lt=1)]


def _dotted(*leaf_keys: str) -> Callable[[Any], Any]:
    """TOML reads a path without quotes as nested tables. A table with one of `leaf_keys` ends the path."""

    def leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            if isinstance(value, Mapping) and value and not set(map(keyword, value)) & set(leaf_keys):
                yield from leaves(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", value

    def flattened(table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        flat: dict[str, Any] = {}
        for path, value in leaves(table, ""):
            if path in flat:
                raise ValueError(f'"{path}" is given twice. Keep one.')
            flat[path] = value
        return flat

    return flattened


def _plain(value: Any) -> Any:
    if isinstance(value, Table):
        return as_json(value)  # type: ignore[arg-type]
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _values(given: Any) -> Any:
    """A list of what JSON can hold, so that the values can be stored and compared."""
    if isinstance(given, Sized) and len(given) > MOST_RUNS:
        raise ValueError(f"that is {len(given):,} values, and the limit is {MOST_RUNS:,} runs. Use fewer.")
    values = json.loads(json.dumps(given, default=_plain))
    if not isinstance(values, list) or not values:
        raise ValueError(
            "give a list of values, such as [0, 30, 60], or a distribution, such as "
            '{ distribution = "normal", mean = 30, std = 3 }.'
        )
    return values


def _kind(value: Any) -> str:
    return "<sampled>" if isinstance(value, Table) or (isinstance(value, Mapping) and value) else "<listed>"


_Varied = Annotated[
    Annotated[list[Any], BeforeValidator(_values), Tag("<listed>")]
    | Annotated[Distribution, Tag("<sampled>")],
    Discriminator(_kind),
]


class Settings(Table):
    """What to `vary`, how to sample it, the `limits` whose probabilities are wanted, and what to `plot`."""

    vary: Annotated[dict[Name, _Varied], BeforeValidator(_dotted("distribution", "mean", "low"))]
    samples: Count = 100
    seed: Annotated[int, Field(ge=0, strict=True)] = 0
    correlations: tuple[Correlation, ...] = ()
    limits: Annotated[dict[Name, Limit], BeforeValidator(_dotted("above", "below"))] = Field(
        default_factory=dict
    )
    plot: Names = ()

    @property
    def listed(self) -> dict[str, list[Any]]:
        """The axes of the grid."""
        return {path: values for path, values in self.vary.items() if isinstance(values, list)}

    @property
    def sampled(self) -> dict[str, Distribution]:
        """The paths that follow a distribution."""
        return {path: values for path, values in self.vary.items() if not isinstance(values, list)}


def label(value: Any) -> str:
    """A varied value as text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
