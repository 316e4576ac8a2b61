import pytest
from jobs import run

import sqlcut

BOOK = [600.0, 650.0, 700.0, 750.0, 800.0]


def test_only_a_code_that_misses_its_rows_earns_a_note(tmp_path):
    odd = {"missed": [-9999.0, 600], "tiny": [0.0, 5.4e-79], "met": [-9999.0, 600]}
    codes = {"missed": [-999], "tiny": [0, 5.4e-79], "met": [-9999]}
    data = {name: [*BOOK, *BOOK, *map(float, values)] for name, values in odd.items()}
    scores = {name: {"column": name, "higher_is": "riskier", "special_codes": codes[name]} for name in odd}
    result = run(tmp_path, data | {"bad": [value > 700 for value in data["met"]]}, scores=scores)
    assert result.manifest["source_notes"] == [
        "scores.missed.special_codes: -999 matches no row. The nearest value is 600."
    ]


@pytest.mark.parametrize("scores", [[5.4e-79], [0.0, 5.4e-79]])
def test_a_code_that_all_but_matches_a_score_stops_the_run(tmp_path, scores):
    risk = [*BOOK, *BOOK, *scores]
    with pytest.raises(sqlcut.AuditError, match=r"special_codes: 0 does not match 5\.4e-79"):
        run(tmp_path, {"risk": risk, "bad": [value > 700 for value in risk]}, score={"special_codes": [0]})
