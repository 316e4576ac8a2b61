-- The date of the latest application, and how many have none.
-- One row.
{% from 'macros/sums.sql' import counted with context %}
select
    max(opened) as latest,
    {{ counted('opened is null') }} as undated
from {{ ref('seen_accounts') }}
where is_usable
