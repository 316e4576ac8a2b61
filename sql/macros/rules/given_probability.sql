{# P(good) from a user's score. DuckDB sorts NaN above every number, so it becomes NULL, which no rule accepts. #}
case when isfinite({{ score.sql }}) then {{ '1 - ' if score.kind == 'probability_bad' }}{{ score.sql }} end
