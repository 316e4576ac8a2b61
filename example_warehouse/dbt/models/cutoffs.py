"""Run sqlcut, and keep its table `cutoffs`. If the run fails, so does this model, and dbt skips what follows it."""

import sqlcut


def model(dbt, session):
    dbt.ref("scored_accounts")  # The job reads this model's file.
    result = sqlcut.run("cutoffs.toml", "../../out/dbt/sqlcut")
    return session.read_parquet(str(result.file("cutoffs")))
