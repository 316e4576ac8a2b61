"""The keys of a job file. docs/reference/job-file.md says where each is described."""

from typing import Annotated, Literal

from pydantic import Field

from sqlcut.job.constraints import Constraints, Limit
from sqlcut.job.models import Fairness, Loans, Model, Rules
from sqlcut.job.options import Option
from sqlcut.job.outcomes import Backtest, Maturity, Rejects
from sqlcut.job.plan import LendingPlan
from sqlcut.job.section import Amount, Expression, OpenShare, Positive, SampleRows, Section, Seed, Share
from sqlcut.job.source import Source
from sqlcut.job.strategy import Knockout, Matrix, Refer
from sqlcut.job.warehouse import Params, Publish
from sqlcut.job.warning_codes import CODES

Count = Annotated[int, Field(ge=1)]
NotNegative = Annotated[float, Field(ge=0)]

PAYOFF_KEYS = ("good_accepted", "bad_accepted", "good_rejected", "bad_rejected")
TERM_KEYS = ("spread", "fee", "workout", "lgd", "risk_free", "relationship")
TERM_RANGES = {"spread": (-1, 10), "fee": (-1, 1), "workout": (0, 1), "lgd": (0, 1), "risk_free": (-0.5, 1)}
CASH_KEYS = ("rate", "funding_rate", "lgd", "fee", "cost", "servicing", "capital", "hurdle")
CASH_MONTHS = ("arrears_months", "recovery_months")


PROBABILITIES = ("probability_good", "probability_bad")
"""The kinds of score that are a chance of an outcome."""


class Columns(Section):
    bad: Expression | None = None
    profit: Expression | None = None
    exposure: Expression | None = None
    weight: Expression | None = None
    weights_are: Literal["counts", "relative"] | None = None
    id: Expression | None = None
    period: Expression | None = None
    holdout: Expression | None = None
    segments: list[Expression] | dict[str, Expression] = Field(default_factory=list)
    protected: list[Expression] | dict[str, Expression] = Field(default_factory=list)
    characteristics: list[Expression] | dict[str, Expression] = Field(default_factory=list)


class Score(Section):
    column: Expression
    higher_is: Literal["better", "riskier"]
    current_cutoff: float | str | None = None
    worst_ever_accepted: float | str | None = None
    kind: Literal["probability_good", "probability_bad", "profit"] | None = None
    scale: Literal["linear", "log", "logit", "probit"] = "linear"
    order: list[str] | None = Field(default=None, min_length=1, max_length=1000)
    special_codes: list[float | str] = Field(default_factory=list, max_length=1000)
    no_score: Literal["exclude", "reject", "accept"] = "exclude"
    band_edges: list[float | str] = Field(default_factory=list, max_length=999)


class Scenario(Section):
    good_accepted: Amount | None = None
    bad_accepted: Amount | None = None
    good_rejected: Amount | None = None
    bad_rejected: Amount | None = None
    bad_rate: OpenShare | None = None
    spread: Amount | None = None
    fee: Amount | None = None
    workout: Amount | None = None
    lgd: Amount | None = None
    risk_free: Amount | None = None
    relationship: Amount | None = None
    rate: Amount | None = None
    funding_rate: Amount | None = None
    cost: Amount | None = None
    servicing: Amount | None = None
    capital: Amount | None = None
    hurdle: Amount | None = None
    arrears_months: Annotated[int, Field(ge=0, le=120)] | None = None
    recovery_months: Annotated[int, Field(ge=0, le=240)] | None = None

    @property
    def is_cash_flow(self) -> bool:
        return self.rate is not None

    def given(self, keys: tuple[str, ...]) -> dict[str, float | str]:
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}


class Cutoffs(Section):
    methods: list[str] | Literal["all"] = Field(default_factory=lambda: ["max_profit"])
    use: str | None = None
    tolerance: Share = 0.05
    tolerance_amount: NotNegative | None = None
    bandwidth: Literal["sheather_jones", "silverman"] | Positive = "sheather_jones"
    min_accounts: Annotated[int, Field(ge=0)] = 30
    bands: Annotated[int, Field(ge=2, le=1000)] = 20
    seed: Seed = 0


class Emp(Section):
    p0: Share | None = None
    p1: Share | None = None
    roi: Positive | None = None
    losses: Literal["three_part", "observed"] = "three_part"
    gain: Literal["exponential", "mixture"] = "exponential"


class Pricing(Section):
    risk_premium: Annotated[float, Field(ge=0, le=10)] = 0.0
    term: Positive = 1.0
    rate_cap: Positive | None = None


class Stress(Section):
    bad_rates: list[OpenShare] | None = Field(default=None, min_length=1, max_length=50)
    loss_multipliers: list[Positive] = Field(default_factory=lambda: [1.0, 1.25, 1.5], min_length=1, max_length=50)


class Compare(Section):
    scores: list[str] | None = Field(default=None, min_length=2)
    pools: Annotated[int, Field(ge=20, le=10_000)] = 500
    pool_size: Count | None = None
    sample_rows: SampleRows = 1_000_000


class Alerts(Section):
    max_psi: Positive | None = None
    min_auc: Share | None = None
    cutoff_moved: bool = False
    periods: Literal["all", "latest"] = "all"
    action: Literal["warn", "block"] = "warn"
    block_on: list[str] = Field(default_factory=list)
    allow: list[str] = Field(default_factory=list)


class Engine(Section):
    name: Literal["duckdb", "spark"] = "duckdb"
    master: str | None = None
    remote: str | None = None
    spark_config: dict[str, str] = Field(default_factory=dict)
    memory_limit: str | None = None
    threads: Annotated[int, Field(ge=1, le=1024)] | None = None
    temp_directory: str | None = None
    exact: bool = False
    exact_rows: Annotated[int, Field(ge=0)] = 1_000_000
    buckets: Annotated[int, Field(ge=4, le=32_000)] | None = None
    refine_bins: Annotated[int, Field(ge=8)] = 20_000


class Output(Section):
    keep_runs: Count | None = None
    csv: bool = False
    report: bool = True
    min_group: Count = 10


class Job(Section):
    name: Annotated[str, Field(min_length=1, max_length=200)]
    params: Params = Field(default_factory=dict)
    source: Source = Field(default_factory=Source)
    columns: Columns = Field(default_factory=Columns)
    scores: dict[str, Score] = Field(default_factory=dict)
    scenarios: dict[str, Scenario] = Field(default_factory=dict)
    maturity: Maturity | None = None
    rejects: Rejects | None = None
    backtest: Backtest | None = None
    knockouts: dict[str, Expression | Knockout] = Field(default_factory=dict)
    refer: Refer | None = None
    matrix: Matrix | None = None
    options: dict[str, Option] = Field(default_factory=dict)
    cutoffs: Cutoffs = Field(default_factory=Cutoffs)
    constraints: Constraints | None = None
    emp: Emp = Field(default_factory=Emp)
    pricing: Pricing | None = None
    stress: Stress | None = None
    plan: LendingPlan | None = None
    compare: Compare | None = None
    alerts: Alerts | None = None
    models: dict[str, Model] = Field(default_factory=dict)
    rules: Rules | None = None
    loans: Loans | None = None
    fairness: Fairness | None = None
    engine: Engine = Field(default_factory=Engine)
    output: Output = Field(default_factory=Output)
    publish: Publish | None = None

    @property
    def score_names(self) -> list[str]:
        return [*self.scores, *(score for name, model in self.models.items() for score in model.score_names(name))]

    @property
    def allowed(self) -> list[str]:
        """The codes of wrong figures that the job publishes all the same."""
        listed = dict.fromkeys(self.alerts.allow if self.alerts else ())
        return [code for code in listed if code in CODES and CODES[code].effect == "stops_run"]

    @property
    def limits(self) -> list[Limit]:
        return self.constraints.limits if self.constraints else []

    @property
    def has_payoffs(self) -> bool:
        return bool(self.scenarios or self.columns.profit)

    @property
    def has_cash_flows(self) -> bool:
        return any(scenario.is_cash_flow for scenario in self.scenarios.values())

    @property
    def has_counts(self) -> bool:
        """Whether a row stands for as many like accounts as its weight says."""
        return self.columns.weights_are == "counts"

    @property
    def projects(self) -> bool:
        return self.maturity is not None and self.maturity.young == "project"

    @property
    def infers(self) -> bool:
        """Whether some outcomes may be expected and not seen."""
        return self.projects or self.rejects is not None

    @property
    def counts_unranked(self) -> bool:
        """Whether the rows that are knocked out or lack a score are summed, and not only counted."""
        return bool(self.infers or self.knockouts or any(s.no_score != "exclude" for s in self.scores.values()))

    @property
    def has_new_knockouts(self) -> bool:
        return any(isinstance(knockout, Knockout) and knockout.is_new for knockout in self.knockouts.values())

    @property
    def has_probabilities(self) -> bool:
        """Whether a score is declared or trained as a probability."""
        is_declared = any(score.kind in PROBABILITIES for score in self.scores.values())
        return is_declared or any("probability" in model.scores for model in self.models.values())

    @property
    def has_drift(self) -> bool:
        return bool(self.columns.period and (self.columns.characteristics or self.models))

    @property
    def has_band_edges(self) -> bool:
        return any(score.band_edges for score in self.scores.values())

    @property
    def best_method(self) -> str:
        """The method of the single cut-off that earns most within the limits."""
        return "constrained" if self.constraints else "max_profit"

    @property
    def chosen_method(self) -> str:
        return self.cutoffs.use or self.best_method
