"""The one scan behind the tables `calibration` and `drift`."""

from dataclasses import dataclass

from sqlcut.book.context import Run
from sqlcut.book.plan import BoundFeature, Plan
from sqlcut.book.profile import Profile, refuse_too_many
from sqlcut.errors import InputError
from sqlcut.job import limits
from sqlcut.job.schema import PROBABILITIES
from sqlcut.job.section import named
from sqlcut.rule.parts import Score

_FIRST_ROWS = 100_000


@dataclass(frozen=True)
class Probability:
    score_id: int
    score: Score
    scenario_id: int
    """The scenario whose bad rate it is held to."""
    is_trained: bool


@dataclass(frozen=True)
class Watched:
    probabilities: list[Probability]


@dataclass(frozen=True)
class CharacteristicRow:
    place: int
    characteristic: str


def scan_watched(run: Run, profile: Profile, scores: list[Score]) -> Watched:
    run.progress("Counting for calibration and drift")
    probabilities = [_probability(run.plan, j, score) for j, score in enumerate(scores) if score.kind in PROBABILITIES]
    edges = _band_edges(run, probabilities) if probabilities else []
    characteristics = _characteristics(run.plan) if run.plan.job.has_drift else {}
    characteristics = _with_few_values(run, characteristics, _first_rows_values(run, characteristics))
    expressions = [*(each.score.sql for each in probabilities), *(each.sql for each in characteristics.values())]
    run.build(
        "watched_cells",
        probabilities=probabilities,
        edges=edges,
        characteristics=list(characteristics.values()),
        extra={f"watched_{place}": sql for place, sql in enumerate(expressions)},
    )
    places = {name: place for place, name in enumerate(characteristics, len(probabilities))}
    values = {
        name: run.value("watched_cells", f"count(distinct label) filter (place = {places[name]})") for name in places
    }
    kept = _with_few_values(run, characteristics, values)
    run.put("characteristics", CharacteristicRow, (CharacteristicRow(places[name], name) for name in kept))
    return Watched(probabilities)


def _probability(plan: Plan, score_id: int, score: Score) -> Probability:
    """A trained score has its model's scenario. Any other is held to the book as it is, if a scenario takes it so."""
    job, names = plan.job, [scenario.name for scenario in plan.scenarios]
    model = next((model for name, model in job.models.items() if score.name in model.score_names(name)), None)
    settings = model or (job.rules if job.rules and job.rules.score == score.name else None)
    as_it_is = next((i for i, scenario in enumerate(plan.scenarios) if scenario.bad_rate is None), 0)
    scenario_id = names.index(settings.scenario) if settings and settings.scenario else as_it_is
    return Probability(score_id, score, scenario_id, model is not None)


def _band_edges(run: Run, probabilities: list[Probability]) -> list[list[float]]:
    run.build("probability_bands", probabilities=probabilities)
    edges = []
    for each in probabilities:
        bands = run.rows("probability_bands", f"where score_id = {each.score_id} order by band")
        if not each.is_trained and any(band["score_low"] < 0 or band["score_high"] > 1 for band in bands):
            raise InputError(
                f"scores.{each.score.name} is declared a probability, but is not always between 0 and 1. Divide a "
                "percentage by 100, or list the values that are no probability in special_codes."
            )
        edges.append([band["edge"] for band in bands[:-1]])
    return edges


def _characteristics(plan: Plan) -> dict[str, BoundFeature]:
    """The job's own, and then each model's other features."""
    found, written = dict(plan.characteristics), dict(named(plan.job.columns.characteristics))
    for model, settings in plan.job.models.items():
        for name, expression in settings.named_features.items():
            is_same = written.setdefault(name, expression) == expression
            found.setdefault(name if is_same else f"{model}.{name}", plan.features[model][name])
    return found


def _first_rows_values(run: Run, characteristics: dict[str, BoundFeature]) -> dict[str, int]:
    """So that an id or free text is turned away before every row is grouped by it."""
    if not (texts := {name: each.sql for name, each in characteristics.items() if each.is_categorical}):
        return {}
    kept = f"cast({run.plan.where or 'true'} as boolean)"
    [counts] = run.fetch("label_counts", texts=list(texts.values()), kept=kept, rows=_FIRST_ROWS)
    return dict(zip(texts, counts.values(), strict=True))


def _with_few_values(run: Run, found: dict[str, BoundFeature], values: dict[str, int]) -> dict[str, BoundFeature]:
    """A characteristic with too many categories is refused. A feature was not asked for, and is left out."""
    for name in run.plan.characteristics:
        refuse_too_many(f"columns.characteristics: {name}", limits.CHARACTERISTIC_VALUES, values.get(name, 0))
    return {name: each for name, each in found.items() if values.get(name, 0) <= limits.CHARACTERISTIC_VALUES}
