"""SQL as DuckDB's own parser reads it, so that precedence and literals cannot be taken in another way.

The parser's JSON differs between DuckDB 1 and 2. Those differences end here.
"""

import json
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from sqlcut.db.database import Database
from sqlcut.db.quoting import double, identifier, text

Json = dict[str, Any]

_COMPARISONS = {
    "COMPARE_EQUAL": "=",
    "COMPARE_NOTEQUAL": "<>",
    "COMPARE_LESSTHAN": "<",
    "COMPARE_GREATERTHAN": ">",
    "COMPARE_LESSTHANOREQUALTO": "<=",
    "COMPARE_GREATERTHANOREQUALTO": ">=",
    "COMPARE_DISTINCT_FROM": "is distinct from",
    "COMPARE_NOT_DISTINCT_FROM": "is not distinct from",
}
_OPERATORS = {
    "OPERATOR_NOT": "not",
    "OPERATOR_IS_NULL": "is null",
    "OPERATOR_IS_NOT_NULL": "is not null",
    "OPERATOR_COALESCE": "coalesce",
    "COMPARE_IN": "in",
    "COMPARE_NOT_IN": "not in",
    "CONJUNCTION_AND": "and",
    "CONJUNCTION_OR": "or",
}


class Untranslatable(Exception):
    """Names a piece of SQL that Spark cannot be trusted to compute as DuckDB does."""


@dataclass(frozen=True)
class Call:
    """A function, operator, cast or case."""

    name: str
    arguments: list[Json]
    type: str = ""
    """The target of a cast."""

    def spell(self, arguments: list[str]) -> str:
        """The call in DuckDB's SQL, on other arguments."""
        match self.name:
            case "cast" | "try_cast":
                return f"{self.name}({arguments[0]} as {self.type})"
            case "case":
                pairs = zip(arguments[:-1:2], arguments[1::2], strict=True)
                return f"(case {' '.join(f'when {a} then {b}' for a, b in pairs)} else {arguments[-1]} end)"
            case "not":
                return f"(not {arguments[0]})"
            case "is null" | "is not null":
                return f"({arguments[0]} {self.name})"
            case "in" | "not in":
                return f"({arguments[0]} {self.name} ({', '.join(arguments[1:])}))"
            case "between":
                return f"({arguments[0]} between {arguments[1]} and {arguments[2]})"
            case "coalesce":
                return f"coalesce({', '.join(arguments)})"
            case name if name in ("and", "or", *_COMPARISONS.values()):
                return "(" + f" {name} ".join(arguments) + ")"
        return f"{identifier(self.name)}({', '.join(arguments)})"


def parse(database: Database, sql: str) -> Json:
    parsed = json.loads(database.value(f"select json_serialize_sql({text(sql)})"))
    if parsed["error"]:
        raise Untranslatable(parsed["error_message"])
    node: Json = parsed["statements"][0]["node"]
    return node


def call_of(node: Json) -> Call:
    kind = node["type"]
    match node["class"]:
        case "FUNCTION":
            if (node.get("order_bys") or {}).get("orders") or any(a.get("name") for a in node.get("arguments") or []):
                raise Untranslatable(f"{node['function_name']}() with named or ordered arguments")
            arguments = node.get("children") or [argument["expression"] for argument in node.get("arguments") or []]
            name = node["function_name"].lower()
            return Call({"if": "case", "ifnull": "coalesce"}.get(name, name), arguments)
        case "CAST":
            return Call("try_cast" if node["try_cast"] else "cast", [node["child"]], _cast_type(node))
        case "CASE":
            checks = [check[part] for check in node["case_checks"] for part in ("when_expr", "then_expr")]
            return Call("case", [*checks, node["else_expr"]])
        case "BETWEEN":
            return Call("between", [node["input"], node["lower"], node["upper"]])
        case "COMPARISON" if kind in _COMPARISONS:
            return Call(_COMPARISONS[kind], [node["left"], node["right"]])
        case "OPERATOR" | "CONJUNCTION" if kind in _OPERATORS:
            return Call(_OPERATORS[kind], node["children"])
    raise Untranslatable(f"the construct {kind.lower().removeprefix('operator_').replace('_', ' ')}")


def binding_of(node: Json) -> tuple[str, Json, Json] | None:
    """The name, value and body of `list_transform([value], lambda name: body)[1]`, SQL's way to name a value."""
    if node["type"] != "ARRAY_EXTRACT":
        return None
    listed, place = node["children"]
    if listed.get("function_name") != "list_transform" or place["class"] != "CONSTANT" or literal_of(place) != "1":
        return None
    items, function = call_of(listed).arguments
    if items.get("function_name") != "list_value" or len(values := call_of(items).arguments) != 1:
        return None
    names = function.get("lhs", {}).get("column_names")
    return (names[0], values[0], function["expr"]) if names else None


def literal_of(node: Json) -> str:
    """A constant, spelt so that DuckDB gives it the same type again."""
    if literal := node.get("literal"):
        match literal["kind"]:
            case "NULL_LITERAL":
                return "null"
            case "STRING":
                return text(literal.get("text", ""))
            case "INTEGER" | "NUMERIC" | "BOOLEAN":
                return str(literal["text"])
        raise Untranslatable(f"a {literal['kind'].lower()} literal")
    value, kind = node["value"].get("value"), node["value"]["type"]
    if node["value"]["is_null"]:
        return "null"
    if isinstance(value, dict):
        value = value["upper"] * 2**64 + value["lower"]
    match kind["id"]:
        case "VARCHAR":
            return text(value)
        case "DOUBLE":
            return double(value)
        case "DECIMAL":
            number = Decimal(f"{value}e-{kind['type_info']['scale']}")
            return f"cast('{number:f}' as {_type_name(kind)})"
        case "BOOLEAN" | "INTEGER" | "BIGINT" | "HUGEINT":
            return str(value).lower()
    raise Untranslatable(f"a {kind['id']} literal")


def ctes_of(node: Json) -> dict[str, Json]:
    ctes = {entry["key"].lower(): entry["value"] for entry in node.get("cte_map", {}).get("map", [])}
    if any(cte.get("aliases") for cte in ctes.values()):
        raise Untranslatable("a CTE with a column list")
    return {name: cte.get("query_node") or cte["query"]["node"] for name, cte in ctes.items()}


def branches_of(node: Json) -> list[Json]:
    """The selects of a `union all`."""
    if node["setop_type"] != "UNION" or not node["setop_all"]:
        raise Untranslatable("a set operation other than union all")
    return list(node.get("children") or [node["left"], node["right"]])


def _cast_type(node: Json) -> str:
    return _type_expression(node["type_expr"]) if node.get("type_expr") else _type_name(node["cast_type"])


def _type_expression(node: Json) -> str:
    if node["class"] != "TYPE":
        return literal_of(node)
    parameters = ", ".join(map(_type_expression, node.get("children") or []))
    return f"{node['type_name']}({parameters})" if parameters else str(node["type_name"])


def _type_name(kind: Json) -> str:
    details = kind.get("type_info") or {}
    if details.get("type") == "DECIMAL_TYPE_INFO":
        return f"DECIMAL({details['width']},{details['scale']})"
    if details.get("expr"):
        return _type_expression(details["expr"])
    if details.get("collation"):
        raise Untranslatable("a collation")
    return str(details.get("user_type_name") or kind["id"])
