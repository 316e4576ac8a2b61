-- The chosen cut-off of each score and scenario on the whole book.
select
    score,
    scenario,
    threshold
from measured
where segment_id = 0 and method = {{ job.chosen_method | literal }} and threshold is not null
