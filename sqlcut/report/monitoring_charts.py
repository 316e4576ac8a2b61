"""The Altair charts of monitoring.py. Like those of charts.py, they name their datasets and hold no data."""

from typing import Any

import altair as alt


def monitoring_charts(promised: str, actual: str) -> dict[str, Any]:
    """In these two colours."""
    months = alt.X("x:Q", title="Months on book").scale(nice=False).axis(tickMinStep=1, tickCount=12, format="d")
    cohorts = alt.X("x:N", sort=None, title=None).axis(
        labelAngle=0, labelOverlap=True, labelSeparation=12, labelFlush=30
    )
    colour = alt.Color("line:N", title=None).scale(domain=["Promised", "Actual"], range=[promised, actual])
    dashes = alt.StrokeDash("line:N", legend=None).scale(domain=["Promised", "Actual"], range=[[5, 4], [1, 0]])
    lines = alt.Chart(alt.NamedData(name="lines")).encode(
        y=alt.Y("y:Q", title="Share gone bad").axis(format="~%"), color=colour
    )
    return {
        name: alt.layer(
            lines.mark_line(strokeWidth=2).encode(x=x, strokeDash=dashes),
            lines.mark_circle(size=24, opacity=1).encode(x=x),
        ).properties(height=240)
        for name, x in (("promised_by_age", months), ("promised_by_cohort", cohorts))
    }
