-- How many usable rows repeat an id that another row has.
select count(account_id) - count(distinct account_id) as repeats
from accounts
where is_usable
