import pytest
import trials
from jobs import EXAMPLES, rows
from report_support import assert_readable, read, words_of

import sqlcut


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    job = {
        "source": {"path": str(EXAMPLES / "cards")},
        "columns": {
            "bad": "defaulted",
            "period": "opened_year",
            "holdout": "opened_year = 2023",
            "characteristics": {"<b>home</b>": "housing", "use": "utilisation + (opened_year = 2023)::int"},
        },
        "scores": {"pd": {"column": "pd", "higher_is": "riskier", "kind": "probability_bad"}},
        "scenarios": {"base": {"good_accepted": 1, "bad_accepted": -8}},
    }
    return sqlcut.run(job, tmp_path_factory.mktemp("watched"))


def test_calibration_is_drawn_from_its_table(watched, opened):
    page = opened(watched, 390)
    bands = [row for row in rows(watched, "calibration") if row["period"] is None and row["is_holdout"] is not None]
    assert page.locator("#calibration .mark-symbol.role-mark path").count() == len(bands) - 2
    cells = page.locator("#calibration tbody tr").first.locator("td").all_text_contents()
    assert (cells[:2], cells[5:7]) == (
        ["Training", "All"],
        [f"{bands[0][name]:.2%}" for name in ("mean_pd", "bad_rate")],
    )
    assert_readable(page)


def test_the_characteristic_that_moved_most_comes_first(watched, opened):
    page = opened(watched, 390)
    assert page.locator("#drift tbody td:first-child").all_text_contents() == ["use", "<b>home</b>"]


def test_a_test_cell_is_priced_and_its_multiplier_is_called_measured(tmp_path):
    options = {"probe": {"cutoff": 640, "test": {"down_to": 560, "share": 0.1}}}
    result = sqlcut.run(trials.job_of(options=options), tmp_path, source=trials.applicants())
    words = words_of(read(result.path))
    [odds], [probe] = rows(result, "reject_sensitivity", is_assumed=True), rows(result, "options", option="probe")
    assert words.count(f"gives them {odds['measured_multiplier']:.2f} times the odds") == 2
    assert f"The test of probe would accept {probe['test_accounts']:,.0f} applicants at random" in words
    assert "Only a test cell can tell" not in words
