-- The applicants by decision and reason, with those accepted for a test and those whose segment the run never saw.
select
    {{ names.decision | identifier }} as decision,
    {{ names.reason | identifier }} as reason,
    count(*) as applicants,
    {{ 'count(case when %s then 1 end)' % names.is_test | identifier if 'is_test' in names else 'null' }} as tests,
    {{ 'count(case when %s then 1 end)' % names.is_unseen_segment | identifier if 'is_unseen_segment' in names else 0 }} as unseen
from {{ relation }}
group by 1, 2
