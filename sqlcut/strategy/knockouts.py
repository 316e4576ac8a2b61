"""The scan behind the table `waterfall`, and what must be said of the knock-outs."""

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.errors import InputError
from sqlcut.rule.parts import Score


def count_knockouts(run: Run, profile: Profile, scores: list[Score]) -> None:
    run.progress("Counting the knock-outs")
    chosen, knockouts = run.rows("chosen_thresholds"), run.plan.knockouts
    edges = [sorted({row["edge"] for row in chosen if row["score_id"] == j}, reverse=True) for j in range(len(scores))]
    run.build("knockout_cells", edges=edges)
    if (odd := run.value("knockout_cells", "min(odd_flag) filter (odd_flag >= 0)")) is not None:
        name, sql = knockouts[odd].name, knockouts[odd].raw_sql
        raise InputError(
            f"knockouts.{name} must be true/false or 0/1, but {sql} holds other numbers. Compare it with one."
        )
    run.build("knockout_sums")

    counts = [f"sum(accounts) filter (hits & {1 << i} > 0)" for i in range(len(knockouts))]
    *hits, stopped = run.value("knockout_cells", f"[{', '.join(counts)}, sum(accounts) filter (hits > 0)]")
    if idle := [knockout.name for knockout, count in zip(knockouts, hits, strict=True) if not count]:
        run.warn(
            "idle_knockout",
            f"knockouts: {', '.join(idle)} {'hit' if idle[1:] else 'hits'} none of the {profile.usable:,} usable rows, "
            "so this book cannot say what that is worth. Check the units. If today's policy already declines such "
            "applicants, add the declined with [rejects].",
        )
    if stopped == profile.usable:
        total = [knockout.name for knockout, count in zip(knockouts, hits, strict=True) if count == stopped]
        subject = f"knockouts.{total[0]} declines" if total else "The knock-outs together decline"
        run.warn("all_knocked_out", f"{subject} all {stopped:,} usable rows. Write each as the test that declines.")
