-- The warnings of the run that `cutoffs` made. Any other table of sqlcut's is brought in the same way.
-- depends_on: {{ ref('cutoffs') }}
select * from {{ source('sqlcut', 'warnings') }}
