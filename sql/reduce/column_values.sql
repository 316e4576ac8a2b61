select 1 from source
