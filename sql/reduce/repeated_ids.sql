-- How many usable rows repeat an id that another row has. A large book is judged by one id in `every`, with all its rows.
select
    count(account_id) as accounts,
    count(account_id) - count(distinct account_id) as repeats
from {{ ref('accounts') }}
where
    is_usable
    {% if every > 1 %}
    and hash(account_id) % {{ every }} = 0
    {% endif %}
