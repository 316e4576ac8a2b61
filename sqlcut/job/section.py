"""What every section of the job file has in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A table of the job file. Unknown keys are errors, and values are never coerced from another type."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


Expression = Annotated[str, Field(min_length=1)]
Amount = float | Expression
Share = Annotated[float, Field(ge=0, le=1)]
OpenShare = Annotated[float, Field(gt=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]
SampleRows = Annotated[int, Field(ge=100)]


def named(expressions: list[str] | dict[str, str]) -> dict[str, str]:
    """A list of expressions, each named after itself, or a table of name = expression."""
    return expressions if isinstance(expressions, dict) else {value: value for value in expressions}
