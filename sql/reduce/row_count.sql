-- How many rows there are.
select count(*) as accounts
from {{ relation }}
