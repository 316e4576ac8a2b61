"""The sections that train scores and per-loan rules: [models.NAME], [rules], [loans] and [fairness]."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sqlcut.job.section import Expression, OpenShare, Positive, SampleRows, Section, Seed, Share, named

ScoreForm = Literal["probability", "expected_profit", "risk_reward"]
RuleMethod = Literal["fixed", "per_loan", "mu", "mu_smooth"]


class Model(Section):
    """A default model, and the gain and loss models that its profit scores need."""

    features: Annotated[list[Expression] | dict[str, Expression], Field(min_length=1)]
    categorical: list[str] = Field(default_factory=list)
    known_at_application: list[str] = Field(default_factory=list)
    scores: list[ScoreForm] = Field(default=["probability"], min_length=1)
    scenario: str | None = None
    default_model: Literal["logit", "probit", "linear", "discriminant"] = "logit"
    gain_model: Literal["poisson", "negative_binomial", "zero_inflated_poisson", "zero_inflated_negative_binomial"] = (
        "poisson"
    )
    loss_model: Literal["binomial", "fractional"] = "binomial"
    cap: Annotated[float, Field(ge=0, lt=0.5)] = 0.005
    bins: Annotated[int, Field(ge=0, le=100)] = 10
    min_level_share: Annotated[float, Field(ge=0, lt=0.5)] = 0.01
    stepwise: bool = False
    stepwise_p: OpenShare = 0.1
    weights_are: Literal["counts", "relative"] | None = None
    max_iterations: Annotated[int, Field(ge=1)] = 100
    sample_rows: SampleRows = 200_000
    seed: Seed = 0

    @property
    def named_features(self) -> dict[str, str]:
        return named(self.features)

    @property
    def needs_gain(self) -> bool:
        return self.needs_loss or "risk_reward" in self.scores

    @property
    def needs_loss(self) -> bool:
        return "expected_profit" in self.scores

    def score_names(self, name: str) -> list[str]:
        return [f"{name}_{form}" for form in dict.fromkeys(self.scores)]


class Rules(Section):
    """Rules that set each loan's chance of repayment against that loan's own break-even chance."""

    model: str | None = None
    score: str | None = None
    scenario: str | None = None
    known_at_application: list[str] = Field(default_factory=list)
    methods: list[RuleMethod] = Field(default=["fixed", "per_loan"], min_length=1)
    splits: Annotated[int, Field(ge=0)] = 20
    train_share: OpenShare = 0.6
    split_rows: SampleRows = 20_000
    sample_rows: SampleRows = 250_000
    seed: Seed = 0
    steps: Annotated[int, Field(ge=1)] | None = None
    max_seconds: Positive = 60.0
    folds: Annotated[int, Field(ge=2, le=20)] = 5
    bandwidths: list[Positive] = Field(default=[0.02, 0.05, 0.1], min_length=1)
    shrinkages: list[Positive] = Field(default=[0.03, 0.1, 0.3, 1.0, 3.0], min_length=1)

    def steps_for(self, rows: int) -> int:
        """More rows make each annealing step dearer and the profit smoother, so by default they get fewer steps."""
        return self.steps or min(max(400_000_000 // rows, 250), 2000)


class YieldCurve(Section):
    """Risk-free yields, as effective yearly rates, by maturity."""

    months: list[Positive] = Field(min_length=1)
    yields: list[Annotated[float, Field(gt=-1)]]
    between: Literal["nearest", "linear"] = "nearest"

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.yields) != len(self.months):
            raise ValueError(
                f"there are {len(self.months)} months but {len(self.yields)} yields. Give one yield for each"
            )
        if max(self.yields) >= 1:
            raise ValueError(f"one yield is {max(self.yields):g}. Write yields as fractions: 0.05 for 5% a year")
        _require_rising("months", self.months)
        return self


class Recovery(Section):
    """The share of a defaulted loan that is recovered, by the amount lent."""

    up_to: list[Positive] = Field(default_factory=list)
    rates: list[Share]

    @model_validator(mode="after")
    def _is_a_schedule(self) -> Self:
        if len(self.rates) != len(self.up_to) + 1:
            raise ValueError(
                f"it needs {len(self.up_to) + 1} rates, not {len(self.rates)}: "
                "one for each amount in up_to, and a last one for larger loans"
            )
        _require_rising("up_to", self.up_to)
        return self


class Loans(Section):
    """What the macros loan_yield and loan_recovery look up."""

    yield_curve: YieldCurve | None = None
    recovery: Recovery | None = None


class Fairness(Section):
    """How groups are compared, and the group of a special-purpose programme."""

    target_ratio: Annotated[float, Field(gt=0, le=1)] = 0.8
    min_group_accounts: Annotated[int, Field(ge=1)] = 30
    special_purpose_group: Expression | None = None
    premium: Positive | None = None


def _require_rising(key: str, values: list[float]) -> None:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError(f"{key} must rise from first to last. Sort the list, and give each value once")
