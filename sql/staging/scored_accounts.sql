-- The rows that the scans of the scores read, with every score, trained ones too.
-- One row per account.
{% include 'macros/accounts.sql' %}
