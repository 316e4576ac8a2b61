"""DuckDB selects as Spark SQL.

Every value carries its DuckDB type and every conversion is spelt out, so Spark's own coercions never apply. Columns
are renamed c0, c1, ... by position, which puts quoting and case sensitivity out of play. Whatever is not known here
raises Untranslatable.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.engines.spark import dates, texts  # noqa: F401 (They add their rules to the list.)
from sqlcut.engines.spark.casts import convert
from sqlcut.engines.spark.functions import AGGREGATES, RULES, Use, aggregate
from sqlcut.engines.spark.syntax import (
    Json,
    Untranslatable,
    binding_of,
    branches_of,
    call_of,
    ctes_of,
    literal_of,
    parse,
)
from sqlcut.engines.spark.values import LONGEST_REPEATED, NULL, Oracle, Value

_HASH = "hash(), whose values differ between engines. For about 30% of rows, try: md5(cast(id as varchar)) < '4d'"


@dataclass(frozen=True)
class Relation:
    sql: str
    """A Spark select, with the columns c0, c1, ..."""
    columns: list[tuple[str, str]]
    """Each column's name and type in DuckDB."""


@dataclass(frozen=True)
class _Column:
    table: str
    name: str
    value: Value


_Scope = list[_Column]


class Translator:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.oracle = Oracle(database)
        self.relations: dict[str, Relation] = {}
        """What a query may read from, by its name in DuckDB."""
        self._may_hash = False
        self._aggregates = 0

    def translate(self, sql: str, *, may_hash: bool = False) -> Relation:
        self._may_hash = may_hash
        return self._query(parse(self.database, sql), self.relations)

    def _query(self, node: Json, known: Mapping[str, Relation]) -> Relation:
        known = dict(known)
        for name, cte in ctes_of(node).items():
            known[name] = self._query(cte, known)
        if node["type"] == "CTE_NODE":
            return self._query(node["child"], known)
        if node["type"] == "SELECT_NODE":
            relation = self._select(node, known)
        elif node["type"] == "SET_OPERATION_NODE":
            relation = self._union([self._query(branch, known) for branch in branches_of(node)])
        else:
            raise Untranslatable("this kind of query")
        for modifier in node["modifiers"]:
            relation = Relation(_modified(relation, modifier), relation.columns)
        return relation

    def _union(self, branches: list[Relation]) -> Relation:
        rows = [[Value(f"c{i}", kind) for i, (_, kind) in enumerate(branch.columns)] for branch in branches]
        types = [self.oracle.common_type(list(column)) for column in zip(*rows, strict=True)]
        selects = []
        for row, branch in zip(rows, branches, strict=True):
            converted = [convert(self.oracle, value, kind) for value, kind in zip(row, types, strict=True)]
            selects.append(f"select {_listed(converted)} from ({branch.sql})")
        names = [name for name, _ in branches[0].columns]
        return Relation("\nunion all\n".join(selects), list(zip(names, types, strict=True)))

    def _select(self, node: Json, known: Mapping[str, Relation]) -> Relation:
        is_unusual = len(node.get("group_sets") or []) > 1 or node["aggregate_handling"] != "STANDARD_HANDLING"
        if is_unusual or node.get("sample") or node.get("qualify"):
            raise Untranslatable("grouping sets, group by all, sample or qualify")
        scope: _Scope = []
        tables = self._from(node["from_table"], known, scope)
        items: _Scope = []
        aggregates_before = self._aggregates
        for item in node["select_list"]:
            if item["class"] == "STAR":
                items += self._star(item, scope)
            else:
                name = item.get("alias") or item.get("column_names", [""])[-1]
                items.append(_Column("", name, self._value(item, scope, items)))

        def clause(expression: Json, target: str | None = None) -> str:
            return convert(self.oracle, self._value(expression, scope, items), target)

        outputs = [convert(self.oracle, item.value) for item in items]
        if not node.get("group_expressions") and self._aggregates == aggregates_before:
            outputs = list(map(_computed_once, outputs))
        sql = f"select {_listed(outputs)}\nfrom {tables}"
        if node.get("where_clause"):
            sql += f"\nwhere {clause(node['where_clause'], 'BOOLEAN')}"
        if groups := node.get("group_expressions"):
            keys = [outputs[int(literal_of(key)) - 1] if key["class"] == "CONSTANT" else clause(key) for key in groups]
            sql += f"\ngroup by {', '.join(keys)}"
        if node.get("having"):
            raise Untranslatable("having")
        return Relation(sql, [(item.name, item.value.type) for item in items])

    def _from(self, node: Json, known: Mapping[str, Relation], scope: _Scope) -> str:
        """The from clause. Its columns are added to `scope`."""
        if node["type"] == "EMPTY":
            return "(select 1 as one) as nothing"
        if node["type"] == "JOIN":
            left, right = self._from(node["left"], known, scope), self._from(node["right"], known, scope)
            if node["join_type"] not in ("INNER", "LEFT") or node["ref_type"] != "REGULAR" or not node["condition"]:
                raise Untranslatable("a join other than inner or left, with on")
            condition = convert(self.oracle, self._value(node["condition"], scope, []), "BOOLEAN")
            return f"{left} {node['join_type'].lower()} join {right} on {condition}"
        name = ".".join(filter(None, (node.get("schema_name"), node.get("table_name")))).lower()
        if node.get("sample") or node.get("column_name_alias") or not (node["type"] == "SUBQUERY" or name in known):
            raise Untranslatable(f"reading from {name or node['type'].lower()}")
        relation = known[name] if name else self._query(node["subquery"]["node"], known)
        table, alias = (node.get("alias") or name.rpartition(".")[2]).lower(), f"t{len(scope)}"
        scope += [_Column(table, key, Value(f"{alias}.c{i}", kind)) for i, (key, kind) in enumerate(relation.columns)]
        return f"({relation.sql}) as {alias}"

    def _star(self, node: Json, scope: _Scope) -> _Scope:
        if any(node.get(key) for key in ("columns", "expr", "rename_list", "qualified_exclude_list")):
            raise Untranslatable("columns(...) or a renaming star")
        table = node.get("relation_name", "").lower()
        excluded = {name.lower() for name in node.get("exclude_list") or []}
        replaced = {
            item["key"].lower(): self._value(item["value"], scope, []) for item in node.get("replace_list") or []
        }
        return [
            _Column("", column.name, replaced.get(column.name.lower(), column.value))
            for column in scope
            if table in ("", column.table) and column.name.lower() not in excluded
        ]

    def _value(self, node: Json, scope: _Scope, aliases: _Scope) -> Value:
        if node["class"] == "COLUMN_REF":
            return self._column(node["column_names"], scope, aliases)
        if node["class"] == "CONSTANT":
            sql = literal_of(node)
            kind = NULL if sql == "null" else "VARCHAR" if sql.startswith("'") else self.oracle.type_of(sql)
            return Value(sql, kind, is_constant=True, is_literal=True)
        if binding := binding_of(node):
            return self._bound(*binding, scope, aliases)
        call = call_of(node)
        values = [self._value(argument, scope, aliases) for argument in call.arguments]
        if call.name in AGGREGATES:
            self._aggregates += 1
            use = Use(self.oracle, call, values, self.oracle.result_type(call, values))
            sql = aggregate(use, is_distinct=bool(node.get("distinct")))
            if node.get("filter"):
                sql += f" filter (where {convert(self.oracle, self._value(node['filter'], scope, []), 'BOOLEAN')})"
            return Value(use.typed(sql), use.type)
        if all(value.is_constant for value in values):
            sql = call.spell([value.sql for value in values])
            return Value(sql, self.oracle.result_type(call, values) if call.type else self.oracle.type_of(sql), True)
        if call.name not in RULES:
            raise Untranslatable(f"the function {call.name}" if call.name[0].isalpha() else f"the operator {call.name}")
        if call.name == "hash" and not self._may_hash:
            raise Untranslatable(_HASH)
        use = Use(self.oracle, call, values, self.oracle.result_type(call, values))
        return Value(RULES[call.name](use), use.type)

    def _bound(self, name: str, given: Json, body: Json, scope: _Scope, aliases: _Scope) -> Value:
        """`body`, in which `name` stands for the value `given`."""
        value = self._value(given, scope, aliases)
        if value.is_constant:
            known = literal(self.database.value(f"select cast({value.sql} as varchar)"))
            constant = Value(f"cast({known} as {value.type})", value.type, is_constant=True)
            return self._value(body, [_Column("", name, constant), *scope], aliases)
        variable = f"bound{len(scope)}"
        result = self._value(body, [_Column("", name, Value(variable, value.type)), *scope], aliases)
        return Value(f"transform(array({value.sql}), {variable} -> {convert(self.oracle, result)})[0]", result.type)

    def _column(self, path: list[str], scope: _Scope, aliases: _Scope) -> Value:
        *table, name = (part.lower() for part in path)
        for column in (*scope, *reversed(aliases)):
            if column.name.lower() == name and table in ([], [column.table]):
                return column.value
        if not table and name in ("current_date", "current_timestamp"):
            return Value(name, self.oracle.type_of(name), is_constant=True)
        raise Untranslatable(f"{'.'.join(path)}, which is not a plain column")


def _listed(expressions: list[str]) -> str:
    return ", ".join(f"{sql} as c{i}" for i, sql in enumerate(expressions))


def _modified(relation: Relation, modifier: Json) -> str:
    if modifier["type"] == "LIMIT_MODIFIER" and not modifier.get("offset"):
        return f"{relation.sql}\nlimit {int(literal_of(modifier['limit']))}"
    if modifier["type"] != "ORDER_MODIFIER":
        raise Untranslatable(f"a query with {modifier['type'].lower().replace('_', ' ')}")
    places = {name.lower(): f"c{i}" for i, (name, _) in enumerate(relation.columns)}

    def ordered(order: Json) -> str:
        if (name := ".".join(order["expression"].get("column_names", [])).lower()) not in places:
            raise Untranslatable("an order by what is not selected")
        direction = "desc" if order["type"] == "DESCENDING" else "asc"
        return f"{places[name]} {direction} nulls {'first' if 'FIRST' in order['null_order'] else 'last'}"

    return f"select * from ({relation.sql})\norder by {', '.join(map(ordered, modifier['orders']))}"


def _computed_once(sql: str) -> str:
    """Spark copies an expression into every filter that uses its column, and takes minutes to plan a model so copied.

    It leaves alone whatever it cannot prove deterministic.
    """
    return f"if(spark_partition_id() >= 0, {sql}, null)" if len(sql) > LONGEST_REPEATED else sql
