import pytest
from jobs import run

import sqlcut

BOOK = [600.0, 650.0, 700.0, 750.0, 800.0]


@pytest.mark.parametrize(
    ("scores", "codes", "notes"),
    [
        ([-9999], [-999], ["-999 matches no row. The nearest value is 600."]),
        ([0, 5.4e-79], [0, 5.4e-79], []),
        ([-9999], [-9999], []),
    ],
)
def test_a_code_that_misses_its_rows_earns_a_note(tmp_path, scores, codes, notes):
    risk = [*BOOK, *BOOK, *map(float, scores)]
    result = run(tmp_path, {"risk": risk, "bad": [value > 700 for value in risk]}, score={"special_codes": codes})
    assert result.manifest["source_notes"] == [f"scores.risk.special_codes: {note}" for note in notes]


@pytest.mark.parametrize("scores", [[5.4e-79], [0.0, 5.4e-79]])
def test_a_code_that_all_but_matches_a_score_stops_the_run(tmp_path, scores):
    risk = [*BOOK, *BOOK, *scores]
    with pytest.raises(sqlcut.AuditError, match=r"special_codes: 0 does not match 5\.4e-79"):
        run(tmp_path, {"risk": risk, "bad": [value > 700 for value in risk]}, score={"special_codes": [0]})
