"""What Spark reads, what it refuses, and how it leaves a borrowed session."""

import datetime
import shutil
from decimal import Decimal

import polars as pl
import pytest
from jobs import job_for, one, rows, write
from spark_support import ON_SPARK, assert_engines_agree, on_duckdb, on_spark, session

import sqlcut
from sqlcut import InputError, SqlcutError
from sqlcut.db.database import Database, connect
from sqlcut.engines.spark import open_spark
from sqlcut.job.loading import load_job

pytestmark = ON_SPARK

BOOK = {"risk": [1, 2, 3, 4], "bad": [0, 0, 1, 1]}


def lay_out(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pl.DataFrame(data).write_parquet(folder / name)
    return folder


def test_files_of_different_types_in_partition_folders(tmp_path):
    book = lay_out(
        tmp_path / "a [book]",
        {
            "region=a%2Fb c/day=2020-01-01/1.parquet": {"risk": [600, 700], "bad": [0, 1]},
            "region=007/day=2020-02-01/2.parquet": {"bad": [0, 1], "RISK": [600.4, 650.0]},
        },
    )
    result = assert_engines_agree(job_for(columns={"segments": ["region", "month(day)"]}), tmp_path, source=book)
    assert one(result, "cutoffs", segment_by="all")["cutoff"] == 600.4
    assert {row["segment"] for row in rows(result, "cutoffs", segment_by="region")} == {"a/b c", "007"}


@pytest.mark.parametrize("scheme", ["", "file://"])
def test_a_file_that_lacks_a_column_is_named(tmp_path, scheme):
    book = lay_out(tmp_path / "book", {"1.parquet": BOOK, "2 old.parquet": {"bad": [1]}})
    with pytest.raises(InputError, match=r'"risk" is in some files, but not in .*2 old\.parquet'):
        on_spark(job_for(), tmp_path, source=f"{scheme}{book}")


def test_an_address_goes_to_spark_and_is_watched(tmp_path):
    book = lay_out(tmp_path / "book", {"1.parquet": BOOK})
    result = on_spark(job_for(), tmp_path, source=f"file://{book}")
    assert one(result, "cutoffs")["cutoff"] == 2

    def add_a_file(stage):
        if stage.startswith("Auditing"):
            shutil.copy(book / "1.parquet", book / "2.parquet")

    with pytest.raises(SqlcutError, match=r"2\.parquet was added"):
        on_spark(job_for(), tmp_path, source=f"file://{book}", progress=add_a_file)
    assert (tmp_path / "spark/current").resolve().name == result.manifest["run_id"]
    lay_out(book, {"2.parquet": {"risk": [600.4], "bad": [1]}})
    with pytest.raises(InputError, match="different types"):
        on_spark(job_for(), tmp_path, source=f"file://{book}")


def test_a_borrowed_session_is_left_as_it_was(tmp_path):
    spark = session()
    spark.sql("select id + 1 as risk, id > 1 as bad from range(4)").write.saveAsTable("book")
    spark.range(1).createOrReplaceTempView("accounts")
    before = spark.conf.getAll, spark.catalog.listTables(), spark.sparkContext.getJobTags()
    inner = []

    def run_another(stage):
        if not inner and stage != "Opening the source":
            inner.append(on_spark(job_for(), tmp_path / "inner", source=spark.table("book").where("risk <> 2")))

    outer = on_spark(job_for(source={"table": "book"}), tmp_path, progress=run_another)
    assert [one(result, "cutoffs")["cutoff"] for result in (outer, *inner)] == [2, 1]
    assert (spark.conf.getAll, spark.catalog.listTables(), spark.sparkContext.getJobTags()) == before


def test_a_frame_that_differs_between_scans_is_refused(tmp_path):
    frame = session().sql("select cast(unix_micros(now()) + id as double) as risk, id > 1 as bad from range(4)")
    with pytest.raises(SqlcutError, match="different rows"):
        on_spark(job_for(), tmp_path, source=frame)
    assert not (tmp_path / "spark/current").exists()


@pytest.mark.parametrize(
    ("sections", "told"),
    [
        ({"source": {"table": "no_such_book"}}, "no_such_book"),
        ({"source": {"path": "file:///no/such/book"}}, "does not exist"),
        ({"source": {"path": "/no/such/book.parquet"}}, "does not exist"),
        ({"source": {"query": "select 1"}}, "source.query"),
        ({"source": {"path": "{folder}/book.csv"}}, "only parquet"),
        ({"source": {"path": "{folder}/torn.parquet"}}, "torn.parquet"),
        ({"source": {"path": "file://{folder}/torn.parquet"}}, "torn.parquet"),
        ({"columns": {"bad": "status"}}, "holds 'Good', 'Bad'"),
        ({"columns": {"holdout": "hash(risk) % 10 < 3"}}, "columns.holdout: .*md5"),
        ({"columns": {"exposure": "cast(status as double)"}}, "columns.exposure: .*fails on a row"),
    ],
)
def test_bad_input_is_told_without_a_stack_trace(tmp_path, sections, told, capsys):
    path = write(tmp_path, BOOK | {"status": ["Good", "Good", "Good", "Bad"]})
    (tmp_path / "torn.parquet").write_bytes(path.read_bytes()[:-20])
    pl.DataFrame(BOOK).write_csv(tmp_path / "book.csv")
    job = job_for(**{"source": {"path": str(path)}} | sections)
    job["source"] = {key: value.format(folder=tmp_path) for key, value in job["source"].items()}
    with pytest.raises(InputError, match=told) as raised:
        on_spark(job, tmp_path)
    assert "org.apache" not in str(raised.value) + capsys.readouterr().err


def test_a_session_that_hides_errors_is_refused(tmp_path):
    lenient = session().newSession()
    lenient.conf.set("spark.sql.ansi.enabled", "false")
    with pytest.raises(InputError, match=r"spark\.sql\.ansi\.enabled = true"):
        sqlcut.run(job_for(), tmp_path / "out", source=write(tmp_path, BOOK), spark=lenient, report=False)


def test_timestamps_that_spark_wrote_fall_on_duckdbs_days(tmp_path):
    sql = "select id as risk, id > 1 as bad, timestamp_seconds(1609459200 + id * 3600) as opened from range(4)"
    session().sql(sql).write.parquet(str(tmp_path / "book"))
    job = job_for(columns={"segments": ["opened"]})
    found, expected = (run(job, tmp_path, source=tmp_path / "book") for run in (on_spark, on_duckdb))
    assert found.table("segment_stats")["segment"].equals(expected.table("segment_stats")["segment"])


@pytest.mark.parametrize("folder", ["shop=folder", "shop=folder/year=2020"])
def test_a_folder_named_like_a_column_is_taken_as_on_duckdb(tmp_path, folder):
    book = lay_out(tmp_path / "book", {f"{folder}/1.parquet": BOOK | {"shop": ["stored"] * 4}})
    assert_engines_agree(job_for(columns={"segments": ["shop"]}), tmp_path, source=book)


@pytest.mark.parametrize("scheme", ["", "file://"])
def test_missing_partitions_and_time_zones_are_as_on_duckdb(tmp_path, scheme):
    midnight = datetime.datetime(2023, 7, 1, tzinfo=datetime.UTC)
    data = {"risk": ["1", "2", "3", "4", "N"], "bad": [0, 0, 1, 1, 1], "opened": [midnight] * 5, "shop": [b"web"] * 5}
    folders = ["k=NULL/n=7", "k=__HIVE_DEFAULT_PARTITION__/n=NULL"]
    book = lay_out(tmp_path / "book", {f"{folder}/1.parquet": data for folder in folders})
    segments = {"k": "k", "n": "n + 1", "month": "month(opened)", "shop": "shop"}
    job = job_for(columns={"segments": segments}, source={"time_zone": "America/Lima"}, score={"special_codes": ["N"]})
    result = on_spark(job, tmp_path, source=f"{scheme}{book}")
    found = {(row["segment_by"], row["segment"]) for row in rows(result, "cutoffs") if row["segment_by"] != "all"}
    assert found == {("k", "NULL"), ("k", "(missing)"), ("n", "8"), ("n", "(missing)"), ("month", "6"), ("shop", "web")}
    assert result.manifest["time_zone"] == "America/Lima"


def test_mixed_scales_and_pandas_periods_are_as_on_duckdb(tmp_path):
    pandas = pytest.importorskip("pandas")
    (tmp_path / "book").mkdir()
    (tmp_path / "book/part-0.parquet").touch()
    for at, profit in enumerate(["1" + "0" * 37, "1.45"], start=1):
        data = {
            "risk": [at],
            "bad": [0],
            "profit": [Decimal(profit)],
            "month": pandas.PeriodIndex(["2021-05"], freq="M"),
        }
        pandas.DataFrame(data).to_parquet(tmp_path / f"book/part-{at}.parquet")
    job = job_for(columns={"segments": ["profit < 1.46 and profit > 1.44", "month"]}, alerts={"allow": ["no_bads"]})
    result = assert_engines_agree(job, tmp_path, source=tmp_path / "book")
    assert {row["segment"] for row in rows(result, "cutoffs")} >= {"true", "false", "2021-05-01"}


@pytest.mark.parametrize(
    ("marker", "path"),
    [
        ("_delta_log/0.json", "t/data/y=1/1.parquet"),
        ("metadata/v1.metadata.json", "*/data"),
        (".hoodie/hoodie.properties", "t"),
    ],
)
def test_no_part_of_a_versioned_table_is_read(tmp_path, marker, path):
    lake = lay_out(tmp_path / "lake", {"t/data/y=1/1.parquet": BOOK, f"t/{marker}": BOOK})
    with pytest.raises(InputError, match="lake/t is a table in"):
        on_spark(job_for(), tmp_path, source=f"file://{lake}/{path}")


@pytest.mark.parametrize("scheme", ["", "file://"])
def test_files_beside_the_data_are_judged_as_on_duckdb(tmp_path, scheme):
    def codes():
        job = load_job(job_for(source={"path": f"{scheme}{book}"}), {}).job
        with open_spark(Database(connect()), job, tmp_path, session=session()) as (_, opened):
            return dict(opened.warnings).keys()

    book = lay_out(tmp_path / "the book", {"jan.parquet": BOOK, "feb.parquet": BOOK | {"bad": [0, 1, 0, 1]}})
    for name, content in {"part-00002.parquet": "", "_SUCCESS": "", "README.md": "Loans"}.items():
        (book / name).write_text(content)
    assert codes() == set()
    shutil.copy(book / "jan.parquet", book / "jan (1).parquet")
    (book / "mar.csv").write_text("risk,bad\n1,0\n")
    (book / "apr.parquet").touch()
    assert codes() == {"duplicate_files", "skipped_files", "empty_files"}
