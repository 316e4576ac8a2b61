-- The job's scores, trained ones included. Thresholds are oriented, so that higher is better.
select
    given.score_id,
    score,
    direction,
    scale,
    no_score,
    direction * cast(current_cutoff as double) as current_threshold,
    direction * cast(worst_ever_accepted as double) as worst_threshold,
    cast(band_edges as double[]) as band_edges,
    cast(grades as varchar[]) as grades
from (
    values
    {% for score in scores %}
    ({{ [loop.index0, score.name, score.direction, score.scale, score.no_score, score.current_cutoff, score.worst_ever_accepted, score.band_edges, score.order] | map('literal') | join(', ') }}){{ ',' if not loop.last }}
    {% endfor %}
) as given (score_id, score, direction, scale, no_score, current_cutoff, worst_ever_accepted, band_edges, grades)
