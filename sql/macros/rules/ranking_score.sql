{# An oriented score to hold against a threshold. Every threshold accepts infinity, and none accepts NULL. #}
case when isfinite({{ score.sql }}) then {{ '-' if score.direction < 0 }}({{ score.sql }})
{{- " else cast('Infinity' as double)" if score.no_score == 'accept' }} end
