-- How many usable rows repeat an id that another row has.
select count(account_id) - count(distinct account_id) as repeats
from {{ ref('accounts') }}
where is_usable
