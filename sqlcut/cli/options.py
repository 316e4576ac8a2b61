"""Options that several commands take."""

from typing import Annotated, Literal

from cyclopts import Parameter

Settings = Annotated[list[str] | None, Parameter(name="--set", json_list=False)]
Params = Annotated[list[str] | None, Parameter(name="--param", json_list=False)]
Signed = Annotated[str | None, Parameter(allow_leading_hyphen=True)]
Flag = Annotated[bool, Parameter(negative=())]
Format = Literal["text", "json"]
