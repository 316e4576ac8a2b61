"""The statuses that a lender acts on, each from a few rows of sums."""

from one_table import keyed, picked, select, table

KNOCKOUTS = table(
    """
    status          all_hits decided_accounts inferred_bads saves holdout_saves
    saves           50       15               0             20    9
    unclear         50       15               0             20    8
    unclear         50       15               0             60    -11
    saves           50       15               0             60    -10
    costs           50       15               0             -20   -9
    unclear         50       15               0             -20   -8
    unclear         50       15               0             -60   11
    few_accounts    50       14               0             60    60
    saves           50       15               5             60    60
    mostly_inferred 50       15               6             60    60
    redundant       50       0                0             0     0
    no_hits         0        0                0             0     0
    """,
    **dict.fromkeys(("accounts", "applicants", "sole_hits", "decided"), 50),
    **dict.fromkeys(("profit", "nulls_passed"), 0),
    bads=10,
    saves_square=100,
)
"""Each sample's standard error is 10, so two of their sum's are 28.3. Both samples have the other figures."""


def waterfall(threshold):
    sums = [
        row | {"curve_id": 0, "step": step, "is_holdout": is_holdout, "saves": row[saves]}
        for step, row in enumerate(KNOCKOUTS, 1)
        for is_holdout, saves in ((False, "saves"), (True, "holdout_saves"))
    ]
    return select(
        "waterfall",
        {"cutoffs": {"min_accounts": 30}},
        {"knockouts": [{"name": f"rule_{step}", "is_new": False} for step in range(len(KNOCKOUTS))]},
        knockout_sums=sums,
        measured=table(
            "curve_id holdout_curve_id segment_id is_chosen position holdout_position\n 0 1 0 true 1 1",
            threshold=threshold,
        ),
        curves=keyed("curve_id all_applicants no_score\n 0 707 reject\n 1 600 reject"),
        unranked_curves=table(
            "curve_id standing side accounts goods bads good_margin bad_margin\n 0 1 reject 7 4 3 4 -9",
            inferred_bads=0,
            exposure=0,
        ),
        curve_points=table(
            "position bin_accounts bin_weight bin_bad bin_margin\n 1 80 80 2 72\n 2 20 20 8 -12",
            **dict.fromkeys(("curve_id", "bin_bad_inferred", "bin_exposure"), 0),
        ),
    )


def test_a_knockout_saves_or_costs_only_beyond_chance_and_if_neither_sample_says_otherwise():
    *knockouts, no_score, below, accepted = waterfall(650.0)
    assert picked(knockouts, "status") == picked(KNOCKOUTS, "status")
    assert picked([no_score, below, accepted], "name decision accounts bads profit status") == [
        ("no_score", "reject", 7, 3, -5, "ok"),
        ("below_cutoff", "reject", 20, 8, -12, "ok"),
        ("accepted", "accept", 80, 2, 72, "ok"),
    ]


def test_without_a_cutoff_no_knockout_is_said_to_save():
    assert set(picked(waterfall(None)[:-3], "status saves")) == {("no_cutoff", None), ("no_hits", None)}


def test_a_comparison_says_why_it_has_no_test():
    tests = table(
        """
        expected         accounts auc  se   is_in_sample z
        no_accounts      0        null null false        null
        one_class        9        null null false        null
        few_accounts     3        0.75 null true         null
        judged_in_sample 99       0.75 0.1  true         null
        zero_variance    99       0.75 0.0  false        null
        ok               99       0.75 0.1  false        2.5
        """,
        **dict.fromkeys(("is_sample", "is_holdout"), False),
        score="fico",
        challenger="own",
        challenger_auc=0.5,
        p_value=0.01,
    )
    found = select("score_comparison", auc_tests=tests)
    assert picked(found, "status") == picked(tests, "expected")
    assert found[-1]["auc_difference"] == 0.25
