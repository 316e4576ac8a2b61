"""The marts with the hardest logic, each on a few rows whose answer is worked out by hand."""

import math

import pytest
from one_table import keyed, picked, select, table


def test_stress_finds_each_states_best_and_the_cutoff_of_least_regret():
    # Doubled losses make 700 best, by 4. As they are, 600 is best, by 3: so 700 has the smaller worst regret.
    found = select(
        "stress",
        {"stress": {"bad_rates": [0.5], "loss_multipliers": [1, 2]}},
        through=("stress_states", "stressed_points"),
        curves=table(
            "curve_id ranked_accounts goods bads\n 0 20 10 10",
            **dict.fromkeys(("per_good_share", "per_bad_share"), 2.0),
            **dict.fromkeys(("good_factor", "bad_factor"), 1.0),
            **dict.fromkeys(("base_of_goods", "base_of_bads", "slack"), 0.0),
            is_holdout=False,
        ),
        curve_points=table(
            """
            position low   good_margin bad_margin
            0        inf   0           0
            1        700.0 10          -1
            2        600.0 20          -8
            """,
            **dict.fromkeys(("curve_id", "bin_good_gross", "bin_good_margin", "bin_bad_gross", "bin_bad_margin"), 0),
            is_wide=False,
        ),
        placed_cutoffs=table("curve_id position is_chosen\n 0 2 true"),
        measured=keyed("curve_id cutoff direction is_chosen status\n 0 600.0 1 true ok"),
    )
    assert picked(found, "loss_multiplier best_cutoff best_profit regret minimax_cutoff minimax_regret") == [
        (1, 600, 12, 0, 700, 3),
        (2, 700, 8, 4, 700, 0),
    ]


def test_an_acceptance_set_skips_a_band_that_loses():
    points = table(
        """
        position low high profit accepted_accounts bin_margin
        0        inf inf  0      0                 0
        1        4.0 4.0  5      10                5
        2        3.0 3.0  2      20                -3
        3        2.0 2.0  6      30                4
        4        1.0 1.0  -1     40                -7
        """,
        curve_id=0,
        population_id=0,
        is_holdout=False,
        slack=0.0,
        bin_good_square=5,
        bin_bad_square=5,
    )
    found = select(
        "acceptance_sets",
        variables={"fitted": []},
        curves=keyed(
            "curve_id population_id direction accounts ranked_accounts profit_reject_all slack\n 0 0 1 40 40 0 0",
            holdout_curve_id=-1,
            inferred_bad_share=0,
        ),
        curve_points=points,
        running=points,
        bands=table("first_position\n 1\n 2\n 3\n 4", curve_id=0),
        winners=table("curve_id search position threshold best\n 0 max_profit 3 2.0 6"),
        measured=table("curve_id method threshold profit\n 0 max_profit 2.0 6"),
        model_fits=table("curve_id method\n 1 normal"),
    )
    assert picked(found, "score_low score_high profit set_profit gain_over_cutoff status") == [
        (4, 4, 5, 9, 3, "gain_is_luck"),
        (2, 2, 4, 9, 3, "gain_is_luck"),
    ]


def test_stability_measures_each_period_against_the_training_rows():
    found = select(
        "stability",
        {"cutoffs": {"min_accounts": 0}},
        measured=keyed(
            "curve_id score_id scenario_id segment_id is_chosen threshold cutoff good_factor bad_factor status\n"
            "0 0 0 0 true 650.0 650.0 1.0 2.0 ok",
            no_score="exclude",
        ),
        period_sums=table(
            """
            period is_holdout is_bad edge  band accounts applicants margin
            1      false      false  650.0 0    50       50.0       50.0
            1      false      true   -inf  1    50       50.0       -250.0
            2      true       false  650.0 0    70       70.0       70.0
            2      true       true   650.0 0    10       10.0       -50.0
            2      true       true   -inf  1    20       20.0       -100.0
            """,
            score_id=0,
            scenario_id=0,
            base=0.0,
            inferred=0.0,
            is_usable=True,
        ),
        period_areas=table("score_id period auc auc_error_bound\n 0 1 1.0 0.0\n 0 2 0.8 0.0"),
    )
    assert picked(found, "period applicants accepted profit") == [(1, 150, 50, 50), (2, 130, 90, -30)]
    assert [row["psi"] for row in found] == pytest.approx([0, 0.3 * math.log(0.8 / 0.5) + 0.3 * math.log(0.5 / 0.2)])


def test_swap_sets_list_an_empty_cell_and_sign_the_change():
    found = select(
        "swap_sets",
        variables={"counts_unranked": False},
        measured=keyed("method is_chosen cutoff position\n current false 600 2\n max_profit true 700 1", curve_id=0),
        curve_points=table(
            "position bin_accounts bin_weight bin_bad bin_margin\n 1 5 5 0 9\n 2 4 4 2 -6\n 3 1 1 1 -5",
            **dict.fromkeys(("curve_id", "bin_exposure", "bin_good_base", "bin_bad_base"), 0),
        ),
    )
    assert picked(found, "cell accounts bad_rate profit_change") == [
        ("both_accept", 5, 0, 0),
        ("swap_in", 0, None, 0),
        ("swap_out", 4, 0.5, 6),
        ("both_reject", 1, 1, 0),
    ]


def test_a_band_with_no_default_is_priced_at_the_segments_loss():
    found = select(
        "pricing",
        {"pricing": {"rate_cap": 0.1}, "cutoffs": {"min_accounts": 0}},
        curves=keyed("curve_id direction is_per_unit mean_bad_margin mean_bad_base status\n 0 1 true -0.4 0.0 ok"),
        bands=table(
            "band low high accounts goods bads bad_margin accepted_good\n"
            "1 700 750 10 10.0 0.0 0.0 10\n 2 600 690 10 5.0 5.0 -2.5 15",
            **dict.fromkeys(("curve_id", "good_base", "bad_base"), 0),
        ),
        band_pds=table("band pd priced_pd\n 1 0.1 0.1\n 2 0.5 0.5", curve_id=0),
    )
    assert picked(found, "default_cost status") == [(0.4, "ok"), (0.5, "above_rate_cap")]
    assert [row["break_even_rate"] for row in found] == pytest.approx([0.4 / 9, 0.5])
