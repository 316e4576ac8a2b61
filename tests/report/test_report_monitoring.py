"""The report draws promised against actual."""

import pytest
from go_live import approved, book, checked, job_of, since
from report_support import assert_readable, parts_of, read, table_of, words_of

pytest.importorskip("altair")


@pytest.fixture(scope="module", params=[True, False])
def result(request, tmp_path_factory):
    out, job = tmp_path_factory.mktemp("out"), job_of(request.param)
    approved(out, job, book(), "--option", "signed")
    return checked(out, job, book(), since(worse=2), report=True)


def test_the_lines_and_the_listing_are_those_of_the_tables(result):
    page, table = read(result.path), result.table("monitoring")
    section = page[page.index('<section id="monitoring">') :]
    assert "It is doing worse than promised" in words_of(section[:600])
    cohorts = table.filter(table["band"].is_null() & table["cohort"].is_not_null())
    assert table_of(section, "monitoring")["Bads"] == [f"{bads:.0f}" for bads in cohorts["bads"]]
    if "monitoring_by_age" in result.tables:
        ages = result.table("monitoring_by_age")
        due = [*ages["promised_bad_rate"], *ages["bad_rate"]]
    else:
        due = [*(cohorts["expected_bads"] / cohorts["booked"]), *(cohorts["bads"] / cohorts["booked"])]
    assert parts_of(page)["run"]["charts"]["promised"]["data"]["lines"]["y"] == pytest.approx(due)


def test_it_is_drawn_and_readable_on_a_phone(result, opened):
    page = opened(result, width=390)
    assert page.locator("figure[data-chart=promised] .mark-line path").count() == 2
    assert_readable(page)
