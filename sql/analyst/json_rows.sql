-- Each row of the answer as a JSON object.
select cast(to_json(sqlcut_row) as varchar) from {{ relation }} as sqlcut_row
