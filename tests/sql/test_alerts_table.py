"""Which conditions of [alerts] a run breaks, from a few rows of the tables that they read."""

import pytest
from one_table import keyed, picked, select, table

QUALITY = keyed("auc holdout_auc\n 0.8 0.65")
PERIODS = table(
    """
    period psi  auc  accounts no_score_accounts
    1      0.4  0.8  100      0
    2      0.3  0.6  100      0
    3      0.5  null 0        100
    4      0.9  0.5  99       0
    """,
    score="fico",
)


@pytest.mark.parametrize(
    ("periods", "raised"),
    [
        ("all", [("max_psi", "1"), ("max_psi", "3"), ("min_auc", "2"), ("min_auc", "holdout")]),
        ("latest", [("max_psi", "3"), ("min_auc", "holdout")]),
    ],
)
def test_only_periods_with_enough_accounts_are_judged(periods, raised):
    job = {
        "columns": {"period": "month"},
        "cutoffs": {"min_accounts": 100},
        "alerts": {"max_psi": 0.3, "min_auc": 0.7, "periods": periods},
    }
    assert picked(select("alerts", job, stability=PERIODS, score_quality=QUALITY), "alert period") == raised


def test_a_cutoff_has_moved_once_it_leaves_the_last_near_optimal_range():
    found = select(
        "alerts",
        {"alerts": {"cutoff_moved": True}},
        score_quality=QUALITY,
        cutoffs=keyed(
            """
            scenario policy     cutoff
            inside   threshold  660.0
            outside  threshold  661.0
            everyone accept_all 300.0
            no_one   reject_all null
            """,
            is_chosen=True,
        ),
        previous_cutoffs=keyed(
            """
            scenario policy     cutoff near_optimal_low near_optimal_high
            inside   threshold  650.0  640.0            660.0
            outside  threshold  650.0  640.0            660.0
            everyone accept_all 400.0  400.0            450.0
            no_one   threshold  650.0  640.0            660.0
            """
        ),
    )
    assert picked(found, "scenario finding") == [
        ("no_one", "the cut-off is reject_all, and the last run had a near-optimal range of 640 to 660"),
        ("outside", "the cut-off is 661, and the last run had a near-optimal range of 640 to 660"),
    ]
