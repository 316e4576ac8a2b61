-- The bins to split, each cut into parts or into single scores.
-- Rows by bin, part and class.
{% from 'macros/sums.sql' import by_class with context %}
{% call by_class(['split', 'part'], {} if is_single else {'low': 'min(score)', 'high': 'max(score)'}) %}
    {{ split_rows }}
{% endcall %}
