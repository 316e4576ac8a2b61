"""What must be said of the rules that choose several cut-offs at once: shared limits, a refer band, a matrix."""

from sqlcut.book.context import Run
from sqlcut.fits.fit import allowed_drop
from sqlcut.job.option_list import proposal_name
from sqlcut.job.warning_codes import About


def warn_of_joint_rules(run: Run) -> None:
    """No warning here stands against the chosen cut-offs."""
    settings = run.plan.job.cutoffs
    for row in run.rows("joint_rules", "order by all"):
        place = f"{row['place']}, scenario {row['scenario']}"
        named = proposal_name(row["score"], row["segment_by"], refers=row["kind"] == "refer")
        about = About(row["score"], row["segment_by"], option=named, scenario=row["scenario"])
        if row["kind"] == "matrix":
            about = About(option="matrix", scenario=row["scenario"])
        if row["status"] == "infeasible":
            message = f"Nothing was found for {place} that meets all the constraints. Loosen them."
            run.warn("infeasible", message, is_of_chosen=False, about=about)
        # A gain within the tolerance tempts nobody, so its status is enough.
        least = allowed_drop(row["single_profit"] or 0, settings.tolerance, settings.tolerance_amount)
        is_luck = row["status"] == "gain_is_luck" and row["gain"] > least
        if is_luck:
            held = "" if row["holdout_gain"] is None else f" On the holdout the gain is {row['holdout_gain']:,.0f}."
            run.warn(
                "gain_is_luck",
                f"The gain of {row['gain']:,.0f} over one cut-off for {place} cannot be told from the luck of fitting "
                f"so many.{held} Use one cut-off, or fewer segments or bands.",
                is_of_chosen=False,
                about=about,
            )
        # Cut-offs that were fitted to luck are expected to break their limit, so a breach needs no further proof.
        if breach := row["any_breach" if is_luck else "breach"]:
            warn_of_breach(run, place, breach, about)


def warn_of_breach(run: Run, place: str, breach: str, about: About) -> None:
    message = f"On the holdout, a limit is broken by {place}: {breach}. Tighten it to leave room."
    run.warn("breaks_limits_on_holdout", message, is_of_chosen=False, about=about)
