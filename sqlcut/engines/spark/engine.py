"""Scans on Spark. Small tables go out to it and small results come back; account rows stay on the cluster."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from sqlcut.db.database import Row
from sqlcut.db.quoting import identifier
from sqlcut.db.redaction import redact
from sqlcut.engines.local import Engine
from sqlcut.engines.spark.cluster import Cluster
from sqlcut.engines.spark.faults import RowFault
from sqlcut.engines.spark.reading import Reading
from sqlcut.engines.spark.syntax import Untranslatable, parse
from sqlcut.engines.spark.translation import Relation, Translator
from sqlcut.engines.spark.values import is_plain
from sqlcut.errors import InputError, SqlcutError

_SAMPLES = ("sampled_rows", "crowded_hashes", "sampled_groups", "repeated_ids")


class SparkEngine(Engine):
    name = "spark"
    is_local = False

    def __init__(self, cluster: Cluster, translator: Translator, reading: Reading) -> None:
        super().__init__(translator.database)
        self.cluster = cluster
        self.translator = translator
        self.reading = reading
        self._expressions: Mapping[str, str] = {}
        self._has_scanned = False
        self._views: set[str] = set()
        translator.relations["source"] = reading.relation

    def check(self, expressions: Mapping[str, str]) -> None:
        self._expressions = expressions
        faults = []
        for key, sql in expressions.items():
            # A segment's values become labels.
            is_label = key.startswith(("columns.segments", "columns.protected", "maturity.by"))
            try:
                relation = self.translator.translate(
                    f"select {f'cast({sql} as varchar)' if is_label else sql} from source"
                )
                self.cluster.call(lambda: self.cluster.session.sql(relation.sql).schema)  # noqa: B023
            except Untranslatable as error:
                faults.append(f"{key}: {redact(sql)} cannot run on Spark, because of {error}.")
            except SqlcutError as error:
                faults.append(f"{key}: {redact(sql)} cannot run on Spark. {error}")
        if faults:
            raise InputError(*faults, "Compute such a value in Spark and name its column, or see docs/how-to/spark.md.")

    def define(self, name: str, sql: str, uses: Collection[str] = ()) -> None:
        for table in set(uses) - self._views:
            self._ship(table)
        self.database.view(name, sql)
        self.translator.relations[name] = self.translate(sql)
        self._views.add(name)

    def scan(self, name: str, sql: str, uses: Collection[str] = ()) -> None:
        for table in set(uses) - self._views:
            self._ship(table)
        relation = self.translate(sql, may_hash=name.endswith(_SAMPLES))
        if "limit_modifier" not in str(parse(self.database, sql)).lower():
            self.begin_full_scans()
        try:
            result = self.cluster.call(lambda: self.cluster.session.sql(relation.sql).toArrow())
        except RowFault as fault:
            raise self._blame(fault) from None
        self._store(name, sql, result)

    @contextlib.contextmanager
    def partitioned(self, name: str, sql: str, uses: Collection[str] = ()) -> Iterator[Callable[[int], str]]:
        """The cluster caches the rows in order of partition, so that a read of one skips the others' batches."""
        self.define(name, sql, uses)
        relation = self.translator.relations[name]
        key = [column for column, _ in relation.columns].index("partition_id")

        def cache() -> tuple[Any, str]:
            frame = self.cluster.session.sql(relation.sql)
            frame = frame.repartition(frame[key]).sortWithinPartitions(frame[key]).persist()
            self.cluster.undo.append(frame.unpersist)
            return frame, self.cluster.view(frame)

        frame, cached = self.cluster.call(cache)
        self.translator.relations[name] = Relation(cached, relation.columns)
        yield lambda number: f"select * from {name} where partition_id = {number}"
        self.cluster.call(frame.unpersist)

    def rows(self, sql: str) -> list[Row]:
        """The result of a small query over the source."""
        relation = self.translate(sql)
        self._store("probed", sql, self.cluster.call(lambda: self.cluster.session.sql(relation.sql).toArrow()))
        return self.database.rows("select * from probed")

    def translate(self, sql: str, *, may_hash: bool = False) -> Relation:
        try:
            return self.translator.translate(sql, may_hash=may_hash)
        except Untranslatable as error:
            self.check(self._expressions)
            raise InputError(f"The job cannot run on Spark, because of {error}.") from None

    def begin_full_scans(self) -> None:
        if not self._has_scanned:
            self._has_scanned = True
            self.reading.before_scans()

    def _store(self, name: str, sql: str, result: Any) -> None:
        """Keep a result under the names and types that DuckDB gives `sql`."""
        connection = self.database.connection
        bound = connection.sql(sql)
        columns = zip(bound.columns, bound.types, strict=True)
        select = ", ".join(f"cast(c{i} as {kind}) as {identifier(column)}" for i, (column, kind) in enumerate(columns))
        connection.register("_from_spark", result)
        try:
            self.database.store(name, f"select {select} from _from_spark")
        finally:
            connection.unregister("_from_spark")

    def _ship(self, table: str) -> None:
        import pyarrow

        described = self.database.rows(f"describe {table}")
        columns = [(row["column_name"], row["column_type"]) for row in described if is_plain(row["column_type"])]
        rows = pyarrow.table(
            self.database.connection.sql(f"select {', '.join(identifier(n) for n, _ in columns)} from {table}")
        )
        sql = self.cluster.call(lambda: self.cluster.view(self.cluster.session.createDataFrame(rows).hint("broadcast")))
        self.translator.relations[table] = Relation(sql, columns)

    def _blame(self, fault: RowFault) -> InputError:
        """Find the job key whose expression fails on some row, by trying each alone."""
        where = self._expressions.get("source.where")
        for key, sql in self._expressions.items():
            kept = f"where {where}" if where and key != "source.where" else ""
            probe = self.translator.translate(f"select max({sql}) from source {kept}")
            try:
                self.cluster.call(lambda: self.cluster.session.sql(probe.sql).collect())  # noqa: B023
            except RowFault as cause:
                return InputError(f"{key}: {sql} fails on a row: {cause.reason}. Correct the value or the expression.")
        return InputError(*fault.faults)
