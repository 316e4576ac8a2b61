"""The rules of the fairness tables that each option is, and those that must be added for it."""

from dataclasses import dataclass, replace

from sqlcut.book.context import Run
from sqlcut.cutoffs.refer import ENDS
from sqlcut.job.schema import Job
from sqlcut.rule.stored import Cutoff, Rule
from sqlcut.strategy.decisions import Decision
from sqlcut.strategy.options.rules import OptionRule


@dataclass(frozen=True)
class MeasuredAs:
    """A row of `option_decisions`: an option, and the key of a rule in `applicant_fairness`."""

    option_id: int
    option: str
    scenario: str
    score: str
    rule: str
    rule_type: str
    segment_by: str = "all"


def decisions_of(run: Run, option_rules: list[OptionRule]) -> list[Decision]:
    """The job's proposals are counted already. This returns the rest, for the same scan."""
    decisions, keys = [], []
    for option in (each for each in option_rules if each.is_measured):
        about = option.option_id, option.option, option.scenario, option.score or ""
        if option.rule and not option.is_declared:
            keys += [MeasuredAs(*about, *key) for key in _proposed_as(run.plan.job, option)]
            continue
        if option.rule:
            tests = {"option": option.rule.accept_sql}
            tests |= {"option_or_referred": _reach(option.rule).accept_sql} if option.rule.refers else {}
            seen = "true" if option.rule.cutoff_sql else f"coalesce({run.plan.counted_sql(*option.rule.scores)}, false)"
        else:
            tests, seen = (
                {"as_decided": f"not coalesce(cast({run.plan.columns['declined']} as boolean), false)"},
                "true",
            )
        for rule_type, sql in tests.items():
            decisions.append(
                Decision(option.option, rule_type, about[3], option.scenario, option.scenario_id, sql, seen)
            )
            keys.append(MeasuredAs(*about, option.option, rule_type))
    run.put("option_decisions", MeasuredAs, keys)
    return decisions


def _proposed_as(job: Job, option: OptionRule) -> list[tuple[str, ...]]:
    by_segment = "shared_limit" if job.constraints else job.chosen_method
    keys: dict[str, list[tuple[str, ...]]] = {
        "today": [("current", "cutoff")],
        "cutoff": [(job.chosen_method, "cutoff")],
        "segments": [(by_segment, "cutoff", option.segment_by)],
        "refer": [(end, "refer") for end in ENDS],
        "matrix": [("matrix", "matrix")],
        "per_loan": [(option.stands_for or option.option, "per_loan")],
    }
    return keys[option.kind]


def _reach(rule: Rule) -> Rule:
    """The rule that also accepts those whom this one refers."""

    def widened(cutoff: Cutoff) -> Cutoff:
        return cutoff if cutoff.refer is None else Cutoff(cutoff.refer)

    segments = {label: widened(cutoff) for label, cutoff in rule.segment_cutoffs.items()}
    return replace(rule, cutoff=rule.cutoff and widened(rule.cutoff), segment_cutoffs=segments)
