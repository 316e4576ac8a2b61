{# Whether a loan has both stakes and, where the user brings it, a probability. #}
coalesce(isfinite({{ stakes.gain }} + {{ stakes.loss }}{{ ' + ' ~ probability if probability }}), false)
