"""The best cut-off and the regret in each stressed state."""

import numpy as np
import pytest
from jobs import job_for, one, rows, run
from policies import book_of, both_paths, draw
from recount import curve_of, point_at, strictest_best


@both_paths
def test_stress_equals_a_recount(tmp_path, engine):
    data = draw(300)
    job = job_for(loss=-3, stress={"bad_rates": [0.1, 0.3], "loss_multipliers": [1, 2]}, engine=engine)
    result = run(tmp_path, data, job, only=["stress", "cutoffs"])
    found, regrets = rows(result, "stress"), []
    assert len(found) == 4
    for row in found:
        rate, share = row["book_bad_rate"], data["bad"].mean()
        book = book_of(data, loss=-3 * row["loss_multiplier"])
        book["weight"] = np.where(data["bad"], rate / share, (1 - rate) / (1 - share))
        curve = curve_of(book, -1)
        best = strictest_best(curve, lambda point: point.profit)
        assert (row["best_profit"], row["best_profit_error_bound"]) == (pytest.approx(best.profit), 0)
        assert row["chosen_profit"] == pytest.approx(point_at(book, one(result, "cutoffs")["cutoff"], -1).profit)
        assert (row["best_cutoff"], row["regret"]) == (
            best.cutoff,
            pytest.approx(best.profit - row["chosen_profit"]),
        )
        regrets.append([best.profit - point.profit for point in curve])
    assert max(row["minimax_regret"] for row in found) == pytest.approx(np.max(regrets, axis=0).min())
