"""The Altair charts of earnings.py. Like those of charts.py, they name their datasets and hold no data."""

from typing import Any

import altair as alt

from sqlcut.report.earnings import ENDINGS, LINE_COLOURS, PARTS, PLANNED

_INK = "#1c2733"
_PART_COLOURS = ("#6fa3cf", "#c3cbd3", "#8793a0", "#9f86c4", "#e08a45")
_AMOUNT = "abs(datum.value) >= 1000 ? replace(format(datum.value, '~s'), 'G', 'bn') : format(datum.value, '~g')"


def earnings_charts() -> dict[str, Any]:
    return {
        "band_parts": _band_parts(),
        "band_rates": _band_rates(),
        **{f"plan_{name}": _planned(title) for name, title in PLANNED.items()},
        **{f"ending_{name}": _endings(title) for name, title in ENDINGS.items()},
    }


def _of(dataset: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name=dataset))


def _bands() -> Any:
    label = "slice(datum.value, indexof(datum.value, ' ') + 1)"
    x = alt.X("band:N", sort=None, title="Worst score of the band, best band first")
    return x.axis(labelExpr=label, labelAngle=0, labelOverlap=True, labelLimit=70)


def _band_parts() -> Any:
    y = alt.Y("y:Q", title="Share of the amount lent").axis(format="~%")
    colour = (
        alt.Color("name:N", title=None)
        .scale(domain=[*PARTS.values(), "Profit"], range=[*_PART_COLOURS, _INK])
        .legend(columns=alt.expr("room > 560 ? 6 : 3"), symbolType="square")
    )
    return alt.layer(
        _of("bars").mark_bar().encode(x=_bands(), y=y, color=colour, order="place:Q"),
        _of("profit").mark_line(strokeWidth=2).encode(x=_bands(), y=y, color=colour),
        _of("profit").mark_circle(size=30, opacity=1).encode(x=_bands(), y=y, color=colour),
    ).properties(height=260)


def _band_rates() -> Any:
    y = alt.Y("y:Q", title="Yearly rate").axis(format="~%")
    colour = alt.Color("name:N", title=None).scale(domain=["Charged", "Break-even"], range=LINE_COLOURS[:2])
    line = _of("lines").mark_line(strokeWidth=2, point=alt.OverlayMarkDef(size=25))
    return line.encode(x=_bands(), y=y, color=colour).properties(height=200)


def _by_month(dataset: str, title: str, y: Any) -> Any:
    """The page has the legend, where long names can wrap."""
    x = alt.X("x:Q", title=title).scale(nice=False, zero=False).axis(tickMinStep=1, format="d")
    colour = alt.Color("line:N", legend=None).scale(domain=list(range(len(LINE_COLOURS))), range=LINE_COLOURS)
    return _of(dataset).encode(x=x, y=y, color=colour)


def _planned(title: str) -> Any:
    lines = _by_month("lines", "Month", alt.Y("y:Q", title=title).axis(labelExpr=_AMOUNT))
    # The first line is the widest, so that it still shows under another that is the same.
    width = alt.condition("datum.line == 0", alt.value(3.5), alt.value(1.6))
    ends = lines.transform_joinaggregate(last="max(x)").transform_filter("datum.x == datum.last")
    return alt.layer(lines.mark_line().encode(strokeWidth=width), ends.mark_circle(opacity=1)).properties(height=170)


def _endings(title: str) -> Any:
    y = alt.Y("y:Q", title=title).axis(format="~%")
    return alt.layer(
        _by_month("dashes", "Months since opening", y).mark_line(strokeWidth=1.6, strokeDash=[5, 4]),
        _by_month("lines", "Months since opening", y).mark_line(strokeWidth=2),
    ).properties(height=220)
