-- The same rows with every score, trained ones too, and without the checks that the census showed to be needless.
-- Where the job infers outcomes, a row has its weight and payoffs on both sides.
{% with extra = {}, is_clean = census.is_clean %}{% include 'macros/accounts.sql' %}{% endwith %}
