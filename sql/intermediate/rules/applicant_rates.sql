-- As group_rates, over all applicants and for every rule that `apply` can use.
-- One row per rule of applied_rules, attribute, group and sample.
{% set sums = ['applicants', 'accepted'] %}
with totals as (
    select * from {{ ref('applicant_counts') }}
),

{% include 'macros/rules/impact_ratios.sql' %}
