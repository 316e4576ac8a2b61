"""The job file's JSON Schema, for editors."""

from typing import Any

from sqlcut.job.schema import Job

_PARAMETER = {"type": "string", "pattern": r"\$\{\w+\}"}


def job_schema() -> dict[str, Any]:
    schema = _for_toml(Job.model_json_schema(by_alias=True))
    # A job file is named after itself unless it says otherwise.
    schema.pop("required")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "sqlcut job"}


def _for_toml(schema: dict[str, Any]) -> dict[str, Any]:
    """TOML has no null, and a parameter may stand for any plain value."""
    schema = {key: value for key, value in schema.items() if key != "title" and value is not None}
    for key in ("$defs", "properties"):
        if key in schema:
            schema[key] = {name: _for_toml(item) for name, item in schema[key].items()}
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            schema[key] = _for_toml(schema[key])
    if "anyOf" in schema:
        options = [_for_toml(option) for option in schema.pop("anyOf") if option.get("type") != "null"]
        return schema | (options[0] if len(options) == 1 else {"anyOf": options})
    if schema.get("type") in ("number", "integer", "boolean") or {"enum", "format"} & schema.keys():
        about = {key: schema.pop(key) for key in ("description", "default") if key in schema}
        return about | {"anyOf": [schema, _PARAMETER]}
    return schema
