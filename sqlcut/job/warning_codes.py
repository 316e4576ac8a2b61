"""Every warning that a run can earn: its code, what it means and what to do, for docs/reference/warnings.md.

A code is a promise: jobs list them in alerts.allow and alerts.block_on. In each group, the more serious come first.
"""

from dataclasses import dataclass
from typing import Literal

Effect = Literal["stops_run", "stops_approval", "informs"]
"""The figures are wrong; they are right, but the rule is unwise; it is worth knowing."""

_WRONG = {
    "no_bads": ("No usable account is bad.", "Check columns.bad against the values that the column holds."),
    "unmatched_label": (
        "A special code, or a text in the outcome, a filter or a knock-out, misses rows that spell it otherwise.",
        "Correct the spelling, or compare lower(trim(column)).",
    ),
    "duplicate_files": ("Files of the source hold the same rows, which count twice.", "Remove the copies."),
    "versioned_table": (
        "The files belong to a versioned table, and may include rows that it has replaced, deleted or never committed.",
        "Give the table's folder as source.path; for Iceberg, the metadata file that its catalog names.",
    ),
    "skipped_files": (
        "Files beside those that were read look like data, and were left out.",
        "Convert them, or narrow source.path to say that they do not belong.",
    ),
    "empty_files": ("A file of the source is empty, as after a failed export.", "Export it again, or remove it."),
    "joined_lines": (
        "A quoted field spans lines that look like rows of their own.",
        "Mend the stray quote, or set source.quote.",
    ),
    "bad_pays_more": (
        "Accepting a bad account costs nothing, or earns money.",
        "Write a loss as a negative number, in bad_accepted or columns.profit.",
    ),
    "good_pays_less": (
        "Accepting a good account earns nothing, or costs money.",
        "Write a gain as a positive good_accepted. Under cash flows, check that the rate is yearly.",
    ),
    "high_rates": (
        "A scenario's yearly rate is above 100%, which is refused as a percentage unless this code is allowed.",
        "Write 0.12 for 12%.",
    ),
    "all_knocked_out": ("The knock-outs decline every applicant.", "Write each as the test that declines."),
    "zero_exposure": (
        "The exposure is 0 on every row, so loan terms pay nothing.",
        "Name the column that holds the amount lent.",
    ),
    "unknown_exposure": (
        "Over 2% of the rows lack an exposure, which a limit needs.",
        "Fill it in with coalesce, or drop the rows with source.where.",
    ),
    "wrong_direction": (
        "AUC is below 0.5 by more than chance explains. The score is never flipped.",
        "Check higher_is and columns.bad.",
    ),
    "immature_outcomes": (
        "The newest periods have far fewer bads than the rest, as when loans are too young to have defaulted.",
        "Add [maturity], to project the young accounts or leave them out.",
    ),
    "biased_exclusions": (
        "The rows left out hold far from their share of the bads or the money, or those with no score are mostly bad.",
        "Fill in what they lack.",
    ),
    "repeated_ids": (
        "Over 2% of the rows repeat an id, so accounts count more than once. If it is allowed, no interval is given.",
        "Keep one row for each account, with source.where or source.query.",
    ),
    "inferred_losses_low": (
        "An inferred bad costs far less than a seen one, as when the loss is recorded only after a default.",
        "Write bad_accepted as what any loan would lose.",
    ),
    "segment_tells_outcome": (
        "A segment with unknown outcomes has shown almost none of the bads due in it, like a status of `current`.",
        "Keep only segments that were known on lending.",
    ),
    "possible_hindsight": (
        "A feature or payoff tells the outcome too well, or it or a knock-out uses a column of columns.profit.",
        "Leave it out, or list it in known_at_application.",
    ),
    "protected_payoffs": (
        "A per-loan rule's payoffs depend on a protected attribute.",
        "Use fairness.special_purpose_group instead.",
    ),
    "not_reweighted": (
        "A scenario's bad_rate cannot be reached, since the training rows have one class.",
        "Check columns.bad and columns.holdout.",
    ),
}
_UNWISE = {
    "no_payoffs": (
        "The job gives no payoffs, so there are curves and AUC, but no best cut-off. `--despite` cannot make one.",
        "Add a scenario or columns.profit.",
    ),
    "protected_score": (
        "A score reads a protected attribute, so it is measured but decides nothing, whatever `--despite` says.",
        "Take the attribute out of the score, or the score out of the job.",
    ),
    "no_cutoff": ("The chosen method gives no cut-off.", "Choose another with cutoffs.use."),
    "infeasible": (
        "No cut-off meets all the constraints. The nearest is shown, and not even `--despite` approves it.",
        "Loosen [constraints].",
    ),
    "breaks_limit": (
        "An option breaks a limit on the training rows. It is measured, and not even `--despite` approves it.",
        "Change its cut-offs, or loosen the limit.",
    ),
    "useless_score": (
        "AUC is below 0.5: within chance of it in the whole book, or plainly so in one segment.",
        "Check the score's column, or use another score.",
    ),
    "worse_than_today_on_holdout": (
        "On the holdout, the chosen cut-off earns less than today's by more than chance explains.",
        "Keep today's rule, unless you accept that cost or know what differs in the holdout.",
    ),
    "worse_on_holdout": (
        "On the holdout, a chosen policy earns less than accepting or rejecting all, and chance does not explain it.",
        "Find out what differs in the holdout before you use it.",
    ),
    "breaks_limits_on_holdout": (
        "On the holdout, a constrained or shared cut-off, a refer band, a matrix or a per-loan rule breaks a limit.",
        "Tighten the limit to leave room.",
    ),
    "holdout_contradicts_inference": (
        "The holdout has shown far more or fewer bads than the training rows lead one to expect.",
        "Trust holdout_seen_bad_rate over holdout_profit.",
    ),
    "adverse_impact": (
        "A protected group's accept rate is below the target share of the highest.",
        "See the tables applicant_fairness and fairness.",
    ),
    "alert": ("A condition of [alerts] is broken.", "See the table alerts."),
}
_DOUBTFUL = {
    "mostly_inferred": (
        "Most of the bads under the chosen cut-off are expected and have not been seen.",
        "Check the assumptions of [maturity] and [rejects], or choose a shorter window.",
    ),
    "beyond_oldest_age": (
        "Over a quarter of the bads are expected at ages that too few accounts have reached.",
        "See held_share in the table emergence, or choose a window in months.",
    ),
    "unknown_outcomes": (
        "A cut-off accepts scores below any that were ever accepted.",
        "Lend to a small test group there before you open it to all.",
    ),
    "looser_than_today": (
        "The chosen cut-off is looser than today's, where accounts booked by exception may understate the risk.",
        "Add the declined applicants with [rejects], or set worst_ever_accepted.",
    ),
    "few_accounts": (
        "The chosen cut-off rests on a handful of accounts or bads, and is likely to be noise.",
        "Use the whole book's cut-off, or more rows.",
    ),
    "far_from_best": (
        "On the training rows, the chosen method earns less than the best cut-off by over the tolerance.",
        "Compare it with max_profit in the table cutoffs.",
    ),
    "poor_fit": (
        "The chosen method's model plainly does not fit the scores.",
        "See fits.fit_distance, and try another method or scale.",
    ),
    "mean_payoffs": (
        "Payoffs vary with the score or are known only after lending, but the chosen method or rule uses their means.",
        "Choose max_profit, or give payoffs from the loan's terms.",
    ),
    "gain_is_luck": (
        "What many cut-offs gain over one cannot be told from the luck of fitting them.",
        "Use one cut-off, or fewer segments or bands.",
    ),
    "judged_in_sample": (
        "A model or rule is judged on the rows that it was fitted to.",
        "Set columns.holdout or rules.splits.",
    ),
    "numbers_as_text": (
        "A feature holds numbers but is stored as text, so a model takes each number for a category.",
        "Cast it with try_cast, or list it in the model's categorical.",
    ),
    "rule_not_fitted": (
        "A per-loan rule ran out of time or did not converge, or some of its splits failed.",
        "See the status in the tables rules and rule_performance.",
    ),
    "miscalibrated": (
        "A score that is a probability does not match the bad rate, overall or band by band.",
        "See the table calibration. Recalibrate it before pricing, break_even or per_loan relies on it.",
    ),
}
_URGENT = {
    "worse_than_promised": (
        "The accounts that the approved rule has accepted since its run have more bads than that run expected by now.",
        "See the table monitoring, find out what has changed, and review the rule.",
    ),
}
_NOTABLE = {
    "not_monitored": (
        "The approved rule cannot be checked: its run is too old or damaged, or the source lacks what it reads.",
        "Restore what is missing, or approve a newer run.",
    ),
    "absent_label": (
        "No row holds a text that the outcome, a filter, the holdout or a knock-out lists.",
        "Check its spelling.",
    ),
    "unconfirmed_snapshot": (
        "An Iceberg table is read from the newest metadata file in its folder, which no version hint confirms.",
        "Give as source.path the metadata file that its catalog names.",
    ),
    "some_repeated_ids": (
        "Up to 2% of the rows repeat an id. Each counts as an account.",
        "Keep one row for each account.",
    ),
    "idle_knockout": (
        "A knock-out hits no one, so the book cannot say what it is worth.",
        "Check its units. If today's policy already declines them, add the declined with [rejects].",
    ),
    "rows_left_out": ("Rows lack a score, an outcome, a weight or a payoff.", "See the table exclusions."),
    "ragged_rows": (
        "Rows with more or fewer fields than the header were left out, as source.ragged_rows allows.",
        "Correct the export, to keep them.",
    ),
    "weights_look_like_counts": (
        "The weights may be counts of accounts or sampling weights, and the job does not say which.",
        "Set columns.weights_are.",
    ),
    "empty_holdout": ("No row is held out.", "Check columns.holdout."),
    "model_problem": (
        "A trained model is biased, overfitted, simplified, or lacks a feature.",
        "See the tables model_summary and model_coefficients.",
    ),
    "unseen_levels": (
        "Held-out rows have levels or missing values that training did not.",
        "Merge or fill them in the feature's expression.",
    ),
    "no_early_repayment": (
        "Cash flows have no dates of repayment, so every good loan is taken to run to its term.",
        "Add maturity.closed.",
    ),
    "thin_plan": (
        "The latest twelve months hold under 500 accounts, whose luck the plan repeats every month.",
        "Read the plan as rough. Check that the latest date is not a stray one.",
    ),
    "one_sided_payoffs": ("Some loans cannot gain or cannot lose.", "Check the payoffs' signs."),
    "nothing_to_compare": (
        "An alert has no earlier run of this job to compare with.",
        "Expect this on a job's first run only.",
    ),
}
_MINOR = {
    "missing_holdout": (
        "columns.holdout is missing on some rows, which count as training rows.",
        "Fill it in with coalesce.",
    ),
    "missing_exposure": (
        "columns.exposure is missing on some rows, which count as no exposure.",
        "Fill it in with coalesce.",
    ),
    "fitted_to_sample": ("A model or rule was fitted to a sample.", "Raise sample_rows."),
    "model_rows": (
        "Some training rows tell a gain or loss model nothing, or are counted as a gain of 0.",
        "Check columns.exposure and the payoffs.",
    ),
}
_GROUPS: list[tuple[Effect, str, dict[str, tuple[str, str]]]] = [
    ("stops_run", "high", _WRONG),
    ("stops_approval", "high", _UNWISE),
    ("informs", "high", _URGENT),
    ("stops_approval", "medium", _DOUBTFUL),
    ("informs", "medium", _NOTABLE),
    ("informs", "low", _MINOR),
]

APPLY_CHECKS = {
    "missing_values": "An input is missing for most applicants, or for a tenth where that would let them through.",
    "other_scale": "A column is typically over four times larger or smaller, or the scores lie far out of range.",
    "other_labels": "A label that the rule looks for is spelt otherwise, or most labels are new.",
    "knockout_rate": "A knock-out has all but ceased to fire, or now stops most applicants.",
    "no_scope": "Applicants fail the job's `source.where`, and the job has no `source.scope`.",
}
"""What `apply` stops on, when it compares the applicants with the run's book."""


@dataclass(frozen=True)
class Code:
    effect: Effect
    severity: str
    meaning: str
    advice: str


CODES = {name: Code(effect, severity, *words) for effect, severity, codes in _GROUPS for name, words in codes.items()}


@dataclass(frozen=True)
class About:
    """What a warning is about. With none of these, it is about the whole run."""

    score: str | None = None
    segment_by: str | None = None
    segment: str | None = None
    option: str | None = None
    scenario: str | None = None


@dataclass(frozen=True)
class RunWarning:
    code: str
    message: str
    """With the figures, and what to do."""
    is_of_chosen: bool = True
    """False if it is only about a rule other than the chosen whole-book cut-offs: a segment's, or an option."""
    about: About = About()
    is_in_summary: bool = True
    """False if that rule is neither recommended nor in [options]."""

    @property
    def rank(self) -> int:
        return list(CODES).index(self.code)

    @property
    def effect(self) -> Effect:
        effect = CODES[self.code].effect
        return "informs" if effect == "stops_approval" and not self.is_of_chosen else effect
