"""A file of plain DuckDB macros, made from the templates that a run uses."""

from dataclasses import dataclass, field

from sqlcut._version import __version__
from sqlcut.db.graph import sql_files
from sqlcut.db.templates import render
from sqlcut.economics.loan_macros import loan_macros
from sqlcut.economics.scenario import Scenario
from sqlcut.fits.emp import EmpParameters
from sqlcut.job.schema import PAYOFF_KEYS, Cutoffs, Job, Output
from sqlcut.rule.parts import Score


@dataclass(frozen=True)
class Measure:
    """One file of sql/analyst/portable."""

    has_payoffs: bool = False
    options: dict[str, float] = field(default_factory=dict)
    """Further parameters, with their defaults."""


_EMP = EmpParameters()
_MEASURES = {
    "profit_curve": Measure(has_payoffs=True),
    "roc": Measure(),
    "auc": Measure(),
    "best_cutoff": Measure(has_payoffs=True),
    "strategy_table": Measure(has_payoffs=True, options={"bands": Cutoffs().bands}),
    "emp": Measure(options={"p0": _EMP.p0, "p1": _EMP.p1, "roi": _EMP.roi}),
}


def macros_sql(temporary: bool = False) -> str:
    """The templates see a job of one score and one scenario, whose columns are the macros' parameters."""
    absent = ("holdout", "profit", "exposure", "id", "period", "went_bad", "closed", "term", "declined", "test")
    sql = render(
        "analyst/portable/file",
        version=__version__,
        files={name: file.path for name, file in sql_files().items()},
        ref=str,
        temporary=temporary,
        measures=_MEASURES,
        payoffs=list(PAYOFF_KEYS),
        loans=loan_macros(None),
        job=Job(
            name="macros", cutoffs=Cutoffs().model_copy(update={"bands": "sqlcut_bands"}), output=Output(min_group=1)
        ),
        columns={**dict.fromkeys(absent), "bad": "sqlcut_outcome", "weight": "sqlcut_weight"},
        numeric_flags=["bad"],
        where=None,
        counts_unranked=False,
        given_scores=[],
        risk_inputs=[],
        knockouts=[],
        is_clean=False,
        scores=[Score("score", "sqlcut_direction * sqlcut_score")],
        scenarios=[Scenario("given", *(f"sqlcut_{key}" for key in PAYOFF_KEYS))],  # type: ignore[arg-type]
        segmentations=[],
        searches={"max_profit": "max_profit"},
        extra={"given_direction": "sqlcut_direction", "given_limit": "sqlcut_limit"},
    )
    return sql.rstrip() + "\n"
