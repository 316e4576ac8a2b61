"""Which option is recommended, from figures made up for each case, and what the summary says of it."""

import numpy as np
import pytest
from jobs import job_for, one, run

from sqlcut.strategy.options.recommending import judge, rival_of


def option(name, profit, kind="cutoff", held=None, **given):
    """The yardstick earns 1,000. Each gain has a standard error of 100."""
    return {
        "option": name,
        "kind": kind,
        "score": "points",
        "status": "breaks_limit" if given.get("breach") else "ok",
        "profit": profit,
        "profit_vs_today": profit - 1000,
        "holdout_profit_vs_today": held,
        "tested_gain": held,
        "is_yardstick": kind == "today",
        "optimism": 0,
        "slack": 1e-9,
        **dict.fromkeys(["profit_vs_today_se", "holdout_profit_vs_today_se"], 100),
        **dict.fromkeys(["is_declared", "is_learnt"], False),
        **dict.fromkeys(["breach", "holdout_breach", "beats_luck"]),
    } | given


def judged(*options):
    rows, leads = [row | {"option_id": number} for number, row in enumerate(options)], {}
    for row in rows:
        if rival := rival_of(row, rows):
            held = row["tested_gain"] and row["tested_gain"] - (rival["tested_gain"] or 0)
            gains = {"gain": row["profit"] - rival["profit"], "holdout_gain": held, "tested_gain": held}
            leads[row["option_id"]] = gains | {"gain_se": 100, "holdout_gain_se": 100}
    return judge(rows, leads, has_payoffs=True)


TODAY, SINGLE = option("today", 1000, "today"), option("single", 1500)


@pytest.mark.parametrize(
    ("rival", "verdict"),
    [
        (option("other", 1600), "best"),
        (option("other", 1500, is_declared=True), "best"),
        (option("other", 1600, optimism=150), "earns_less"),
        (option("other", 3000, breach="too many bads"), "breaks_limit"),
        (option("other", 3000, holdout_breach="too many bads"), "breaks_limits_on_holdout"),
        (option("other", 3000, held=-240), "worse_on_holdout"),
        (option("other", 3000, held=-220), "best"),
        (option("other", 1660, "segments"), "gain_is_luck"),
        (option("other", 1670, "segments"), "best"),
        (option("other", 1670, "segments", optimism=20), "gain_is_luck"),
        (option("other", 1670, "segments", held=-10), "gain_is_luck"),
        (option("other", 1600, "segments", held=240), "best"),
        (option("other", 3000, "segments", beats_luck=False), "gain_is_luck"),
        (option("other", 3000, is_learnt=True), "untested"),
    ],
)
def test_an_option_wins_only_by_a_gain_that_holds_up(rival, verdict):
    single = "earns_less" if verdict == "best" else "best"
    assert [each.verdict for each in judged(TODAY, SINGLE, rival)] == ["earns_less", single, verdict]


@pytest.mark.parametrize(
    ("only", "why"),
    [
        (option("only", 900), "100 less than today's rule"),
        (option("only", 1300, optimism=400), "flatters it by about 400"),
        (option("only", 1160), "cannot be told from luck"),
        (option("only", 2000, held=-500), "the holdout says otherwise: there it earns 500 less"),
    ],
)
def test_the_yardstick_is_kept_if_nothing_beats_it(only, why):
    kept, _ = judged(TODAY, only)
    assert kept.verdict == "best"
    assert kept.why.startswith("Nothing beats today's rule. The nearest is only.") and why in kept.why


def test_a_yardstick_that_breaks_a_limit_is_never_recommended():
    today = TODAY | {"status": "breaks_limit", "breach": "too many bads"}
    _, best = judged(today, option("careful", 400))
    assert best.verdict == "best" and "Today's rule breaks a limit" in best.why
    _, best = judged(today, option("careful", 400, holdout_breach="too many bads"))
    assert best.verdict == "best" and "no option is sound" in best.why
    assert [each.verdict for each in judged(today, option("loose", 2000, breach="more"))] == ["breaks_limit"] * 2


def test_a_lone_score_has_no_longer_summary_unless_today_is_to_be_kept(tmp_path):
    risk = np.repeat([1, 2, 3, 4], 100)
    data = {"risk": risk, "bad": np.tile(np.arange(100), 4) < np.repeat([5, 10, 80, 90], 100)}
    plain = run(tmp_path, data)
    assert one(plain, "options")["is_recommended"] and "Recommended" not in plain.summary

    lines = run(tmp_path, data, job_for(score={"current_cutoff": 3})).summary.splitlines()
    assert lines[2].startswith("Score risk") and lines[2].endswith("Recommended over today's rule")

    lines = run(tmp_path, data, job_for(score={"current_cutoff": 2})).summary.splitlines()
    assert lines[2] == "Recommended: keep today" and "Nothing beats today's rule" in lines[3]
