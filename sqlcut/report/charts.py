"""The Altair charts. Each names its datasets and holds no data: the page fills them in for what the reader picks.

The page also sets each chart's width, and the parameter `room`, to the pixels that it has. So text is never scaled.
"""

import functools
from typing import Any

import altair as alt

from sqlcut.report.earnings_charts import earnings_charts
from sqlcut.report.monitoring_charts import monitoring_charts

_INK, _GREY, _BLUE, _ORANGE, _GREEN = "#1c2733", "#66727f", "#1f5a8c", "#c2621b", "#2e7d5b"
_PURPLE, _RED = "#7a5aa6", "#b3261e"
_IS_WIDE = "room > 560"
_FONT = "system-ui, -apple-system, Segoe UI, Helvetica, Arial, sans-serif"
_AMOUNT = "abs(datum.value) >= 1000 ? replace(format(datum.value, '~s'), 'G', 'bn') : format(datum.value, '~g')"
_UNIT = alt.Scale(domain=[0, 1])
_CONFIG = {
    "font": _FONT,
    "background": "transparent",
    "view": {"stroke": None},
    "axis": {
        "labelColor": _GREY,
        "labelFontSize": 11,
        "titleColor": _GREY,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "titlePadding": 8,
        "gridColor": "#e9edf1",
        "domainColor": "#c3cbd3",
        "tickColor": "#c3cbd3",
        "tickCount": 6,
        "labelSeparation": 6,
    },
    "legend": {
        "orient": "top",
        "labelColor": _INK,
        "labelFontSize": 12,
        "offset": 6,
        "titleFontWeight": "normal",
        "titleColor": _GREY,
        "titleOrient": "left",
        "gradientLength": 150,
        "gradientThickness": 10,
    },
}
_FITTED = {"config": _CONFIG, "autosize": {"type": "fit-x", "contains": "padding"}, "params": [{"name": "room"}]}


@functools.cache
def specifications() -> dict[str, dict[str, Any]]:
    """Each chart as Vega-Lite, by name."""
    charts = {
        "profit": _profit(),
        "profit_inferred": _profit(_inferred()),
        "roc": _roc(),
        "efficiency_shares": _samples(
            _share("x", "Losses, share of accept-all's"), _share("y", "Profit, share of accept-all's")
        ),
        "efficiency": _samples(_amount("x", "Losses per applicant"), _amount("y", "Profit per applicant")),
        "bad_rate": _samples(_share("x", "Accept rate").scale(_UNIT), _share("y", "Bad rate among the accepted")),
        "score_histogram": _histogram(alt.Scale(zero=False, nice=False)),
        "score_histogram_log": _histogram(alt.Scale(type="log", nice=False)),
        "score_bars": _bars(),
        "period_accept_rate": _by_period(_share("y", "Accept rate")),
        "period_bad_rate": _by_period(_share("y", "Bad rate of the accepted")),
        "period_psi": _psi(),
        "calibration": _calibration(),
        "plane": _plane(),
        **monitoring_charts(_GREY, _ORANGE),
        "vintages": _vintages(),
        "backtest": _backtest(),
        "waterfall": _waterfall(),
        "savings": _amount_bars("Profit saved", is_by_sample=True),
        "matrix": _matrix(),
        "matrix_gain": _amount_bars("Profit", is_by_sample=False),
        **earnings_charts(),
    }
    return {name: chart.to_dict(validate=False) | _FITTED for name, chart in charts.items()}


def _of(dataset: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name=dataset))


def _share(channel: str, title: str | None) -> Any:
    return {"x": alt.X, "y": alt.Y}[channel](f"{channel}:Q", title=title, axis=alt.Axis(format="~%"))


def _amount(channel: str, title: str) -> Any:
    return {"x": alt.X, "y": alt.Y}[channel](f"{channel}:Q", title=title, axis=alt.Axis(labelExpr=_AMOUNT))


def _outcome() -> alt.Color:
    scale = alt.Scale(domain=["Goods", "Bads"], range=[_BLUE, _ORANGE])
    return alt.Color("outcome:N", scale=scale, title=None, legend=alt.Legend(symbolOpacity=0.8, symbolType="square"))


def _inferred() -> Any:
    fill = (
        alt.Fill("share:Q", title="Bads inferred")
        .scale(domain=[0, 1], range=["#ffffff", _PURPLE], interpolate="rgb")
        .legend(orient="bottom", format=".0%", gradientOpacity=0.4)
    )
    return _of("inferred").mark_rect(opacity=0.4).encode(x=alt.X("low:Q", title="Accept rate"), x2="high:Q", fill=fill)


def _refer_band() -> list[Any]:
    """A strip along the foot of the profit curve, so that it can overlap the near-optimal range."""
    band, low = _of("refer"), alt.X("low:Q", title="Accept rate")
    edges = band.transform_fold(["low", "high"]).mark_rule(color=_ORANGE)
    middle = band.transform_calculate(low="(datum.low + datum.high) / 2")
    return [
        band.mark_rect(color=_ORANGE, opacity=0.6).encode(x=low, x2="high:Q", y=alt.value(260), y2=alt.value(270)),
        edges.encode(x=alt.X("value:Q", title="Accept rate")),
        middle.mark_text(color=_ORANGE, text="Refer", fontWeight="bold").encode(x=low, y=alt.value(250)),
    ]


def _profit(*under: Any) -> Any:
    x, y = _share("x", "Accept rate").scale(_UNIT), _amount("y", "Profit")
    band = (
        _of("band").mark_rect(color=_GREEN, opacity=0.14, stroke=_GREEN, strokeWidth=0.5).encode(x="low:Q", x2="high:Q")
    )
    # Over shading, a green fill would turn grey.
    outline = band.mark_rect(fillOpacity=0, stroke=_GREEN, strokeWidth=1.5)
    colour = alt.condition("datum.is_chosen", alt.value(_GREEN), alt.value(_GREY))
    ticks = _of("ticks").transform_filter(f"datum.is_major || {_IS_WIDE}").encode(x=x)
    cursor = _of("cursor").encode(x=x)
    curve = alt.layer(
        *under,
        _of("curve").mark_line(color=_BLUE, strokeWidth=2).encode(x=x, y=y, order="place:Q"),
        _of("breaches").mark_line(color=_RED, strokeWidth=2.5).encode(x=x, y=y, order="place:Q", detail="stretch:N"),
        (outline if under else band).encode(x=alt.X("low:Q", title="Accept rate")),
        *_refer_band(),
        _of("curve")
        .transform_filter("datum.is_sparse")
        .mark_circle(opacity=1)
        .encode(x=x, y=y, color=alt.condition("datum.is_breach", alt.value(_RED), alt.value(_BLUE))),
        ticks.mark_text(color=_GREY, fontSize=11, limit=64).encode(y=alt.value(-14), text="label:N"),
        ticks.mark_rule(color="#c3cbd3").encode(y=alt.value(-6), y2=alt.value(0)),
        _of("ticks")
        .transform_aggregate(ticks="count()")
        .mark_text(color=_GREY, fontSize=12, align="right")
        .encode(x=alt.value(-10), y=alt.value(-14), text=alt.value("Cut-off")),
        _of("methods").mark_circle(size=45, opacity=1).encode(x=x, y=y, color=colour),
        _of("methods")
        .transform_filter("datum.is_chosen")
        .mark_circle(size=90, opacity=1, color=_GREEN)
        .encode(x=x, y=y),
        cursor.mark_rule(color=_INK, strokeDash=[3, 3]),
        cursor.mark_point(color=_INK, size=170, strokeWidth=1.5, opacity=1).encode(y=y),
    ).properties(height=270)
    bare = alt.X("x:Q", axis=None, scale=_UNIT)
    rows = alt.Y("method:N", sort=None, title=None, axis=alt.Axis(grid=True, ticks=False, domain=False, labels=False))
    side: dict[str, Any] = {
        "align": alt.expr("datum.x > 0.5 ? 'right' : 'left'"),
        "dx": alt.expr("datum.x > 0.5 ? -8 : 8"),
    }
    methods = alt.layer(
        _of("methods").mark_text(color=_INK, **side).encode(x=bare, y=rows, text="method:N"),
        _of("methods").mark_circle(size=60, opacity=1).encode(x=bare, y=rows, color=colour),
        band.encode(x=alt.X("low:Q", axis=None)),
        _of("cursor").mark_rule(color=_INK, strokeDash=[3, 3]).encode(x=bare),
    ).properties(height=alt.Step(15))
    return alt.vconcat(curve, methods, spacing=8).resolve_scale(x="shared")


def _samples(x: Any, y: Any, *under: Any) -> Any:
    legend = alt.Legend(symbolType="stroke", symbolStrokeWidth=2)
    colour = alt.Color(
        "sample:N", sort="descending", scale=alt.Scale(range=[_BLUE, _ORANGE]), title=None, legend=legend
    )
    return alt.layer(
        *under,
        _of("lines").mark_line(strokeWidth=1.8).encode(x=x, y=y, color=colour, order="place:Q"),
        _of("marks").mark_circle(size=80, opacity=1).encode(x=x, y=y, color=colour),
    ).properties(height=250)


def _roc() -> Any:
    x, y = _share("x", "Bads accepted").scale(_UNIT), _share("y", "Goods accepted").scale(_UNIT)
    chance = alt.Chart(alt.InlineData(values=[{"x": 0, "y": 0}, {"x": 1, "y": 1}]))
    return _samples(
        x,
        y,
        chance.mark_line(color="#c3cbd3", strokeWidth=1).encode(x=x, y=y),
        _of("tangent").mark_line(color=_INK, strokeWidth=1, strokeDash=[5, 3]).encode(x=x, y=y),
        _of("touch").mark_point(color=_INK, size=170, strokeWidth=1, opacity=1).encode(x=x, y=y),
    ).properties(height=320)


def _histogram(scale: alt.Scale) -> Any:
    x = alt.X(
        "x:Q",
        title="Score",
        scale=scale,
        axis=alt.Axis(grid=False, format=",.10~g", tickCount=alt.expr(f"{_IS_WIDE} ? 8 : 4"), labelOverlap=True),
    )
    y = _share("y", "Share of the class, per bar")
    return alt.layer(
        _of("bars").mark_rect(opacity=0.3).encode(x=x, x2="x2:Q", y=y, y2=alt.datum(0), color=_outcome()),
        _of("fit").mark_line(strokeWidth=1.8).encode(x=x, y=y, color=_outcome()),
        _of("cutoff").mark_rule(color=_GREEN, strokeWidth=1.5).encode(x=x),
        _of("cutoff").mark_text(color=_GREEN, text="Chosen cut-off").encode(x=x, y=alt.value(-7)),
    ).properties(height=220)


def _bars() -> Any:
    axis = alt.Axis(labelAngle=0, labelOverlap=True, labelLimit=90)
    x, y = alt.X("label:N", sort=None, title="Score, best first", axis=axis), _share("y", "Share of the class")
    place = {"x": x, "y": y, "xOffset": alt.XOffset("outcome:N", sort="descending"), "color": _outcome()}
    return alt.layer(
        _of("bars").mark_bar(opacity=0.45).encode(**place),
        _of("fit").mark_circle(size=45, opacity=1).encode(**place),
    ).properties(height=220)


def _by_period(y: Any) -> Any:
    x = alt.X("period:N", sort=None, title=None).axis(
        labelAngle=0, labelOverlap=True, labelSeparation=12, labelFlush=30
    )
    line = _of("periods").mark_line(color=_BLUE, strokeWidth=1.8, point=alt.OverlayMarkDef(color=_BLUE, size=20))
    return line.encode(x=x, y=y).properties(height=150)


def _psi() -> Any:
    """Without the usual thresholds to set its scale, a negligible PSI would look like a leap."""
    y = alt.Y("y:Q", title="PSI")
    usual = alt.Chart(alt.InlineData(values=[{"y": 0.1}, {"y": 0.25}])).mark_rule(color=_ORANGE, strokeDash=[3, 3])
    return alt.layer(_by_period(y), usual.encode(y=y))


def _calibration() -> Any:
    x, y = _share("x", "Mean PD"), _share("y", "Bad rate")
    colour = alt.Color("sample:N", sort="descending", scale=alt.Scale(range=[_BLUE, _ORANGE]), title=None)
    return alt.layer(
        _of("equal").mark_line(color=_GREY, strokeWidth=1, strokeDash=[5, 3]).encode(x=x, y=y),
        _of("bands").mark_circle(size=55, opacity=0.85).encode(x=x, y=y, color=colour),
    ).properties(height=260)


def _vintages() -> Any:
    x = alt.X("x:Q", title="Months since opening").scale(nice=False).axis(tickMinStep=1, tickCount=12, format="d")
    colour = alt.Color("cohort:O", legend=None).scale(scheme=alt.SchemeParams("viridis", extent=[0.85, 0]))
    line = _of("lines").encode(x=x, y=_share("y", "Share gone bad"), color=colour)
    labels = _of("labels").encode(x=x, y=alt.Y("label_y:Q", title="Share gone bad"))
    return alt.layer(
        line.transform_filter("datum.part == 'Seen'").mark_line(strokeWidth=2),
        line.transform_filter("datum.part == 'Projected'").mark_line(strokeWidth=1.6, strokeDash=[5, 4]),
        labels.mark_rule(xOffset=18, x2Offset=2).encode(x2="x:Q", y2="y:Q", color=colour),
        labels.mark_text(align="left", dx=21, color=_INK).encode(text="cohort:N"),
    ).properties(height=300)


def _backtest() -> Any:
    x = alt.X("period:N", sort=None, title=None).axis(
        labelAngle=0, labelOverlap=True, labelSeparation=12, labelFlush=30
    )
    legend = alt.Legend(columns=alt.expr(f"{_IS_WIDE} ? 4 : 2"))
    colour = alt.Color("policy:N", sort=None, title=None, legend=legend).scale(range=[_BLUE, "#c3cbd3", _GREY, _ORANGE])
    bars = _of("lines").mark_bar().encode(x=x, y=_amount("y", "Profit"), color=colour)
    return bars.encode(xOffset=alt.XOffset("policy:N", sort=None)).properties(height=200)


def _plane() -> Any:
    x = alt.X("x:Q", title="Chance of repayment").scale(zero=False, nice=False).axis(format="~%", grid=False)
    y = alt.Y("y:Q", title="Expected gain if repaid").scale(type="log", nice=False).axis(labelExpr=_AMOUNT, grid=False)
    colour = (
        alt.Color("profit:Q", title="Profit per applicant")
        .scale(type="sqrt", range=[_ORANGE, "#f3f3f0", _BLUE], domainMid=0, interpolate="rgb")
        .legend(orient="bottom", labelExpr=_AMOUNT, titleOrient="top", gradientLength=220)
    )
    faint = alt.condition("datum.is_thin", alt.value(0.25), alt.value(1))
    dashes = alt.StrokeDash("score:N", title=None).legend(labelLimit=240, direction="vertical")
    return alt.layer(
        _of("cells").mark_rect().encode(x=x, x2="x2:Q", y=y, y2="y2:Q", color=colour, opacity=faint),
        _of("cutoffs").mark_line(color=_INK, strokeWidth=1.5).encode(x=x, y=y, strokeDash=dashes, order="place:Q"),
    ).properties(height=320)


def _labels() -> Any:
    return alt.Y("label:N", sort=None, title=None).axis(
        ticks=False, domain=False, labelLimit=alt.expr("min(150, room / 3)"), labelPadding=8
    )


def _waterfall() -> Any:
    colour = alt.Color("kind:N", legend=None).scale(
        domain=["Knock-out", "Score", "Accepted"], range=[_INK, "#a9b3bd", _GREEN]
    )
    bars = _of("bars").encode(x=_share("x", "Share of applicants").scale(_UNIT), y=_labels())
    return alt.layer(
        bars.mark_bar().encode(x2="x2:Q", color=colour),
        bars.mark_text(align="left", dx=4, color=_INK).encode(text="text:N"),
    ).properties(height=alt.Step(28))


def _amount_bars(title: str, is_by_sample: bool) -> Any:
    colour = alt.Color("sample:N", title=None, sort=None).scale(
        domain=["Training", "Holdout", "Luck"], range=[_BLUE, _ORANGE, "#a9b3bd"]
    )
    bars = _of("bars").encode(y=_labels())
    if is_by_sample:
        bars = bars.encode(yOffset=alt.YOffset("sample:N", sort="descending"))
        colour = alt.Color("sample:N", title=None, sort="descending").scale(range=[_BLUE, _ORANGE])
    return alt.layer(
        bars.mark_bar().encode(x=_amount("x", title), color=colour if is_by_sample else colour.legend(None)),
        bars.mark_rule(color=_INK).encode(x=alt.X("low:Q", title=title), x2="high:Q"),
    ).properties(height=alt.Step(16 if is_by_sample else 28))


def _matrix() -> Any:
    height = 340

    def across(field: str) -> Any:
        return alt.X(f"{field}:Q", axis=None).scale(nice=False)

    def down(field: str) -> Any:
        return alt.Y(f"{field}:Q", axis=None).scale(nice=False, reverse=True)

    box = {"x": across("x"), "x2": "x2:Q", "y": down("y"), "y2": "y2:Q"}
    colour = (
        alt.Color("profit:Q", title="Profit per applicant")
        .scale(type="sqrt", range=["#e08a45", "#f3f3f0", "#6fa3cf"], domainMid=0, interpolate="rgb")
        .legend(orient="bottom", labelExpr=_AMOUNT, titleOrient="top", gradientLength=220)
    )
    faint = alt.condition("datum.is_thin", alt.value(0.35), alt.value(1))
    cells = _of("cells").transform_calculate(x2="datum.x + 1", y2="datum.y + 1", mx="datum.x + 0.5", my="datum.y + 0.5")
    label: dict[str, Any] = {"color": _GREY, "fontSize": 11}
    name: dict[str, Any] = {"color": _INK, "fontSize": 12, "limit": 240}
    return alt.layer(
        cells.mark_rect(aria=False).encode(**box, color=colour, opacity=faint),
        _of("frame").mark_rect(fillOpacity=0, stroke="#c3cbd3").encode(**box),
        cells.transform_filter("datum.text")
        .mark_text(color=_INK, fontSize=11)
        .encode(x=across("mx"), y=down("my"), text="text:N", opacity=faint),
        _of("stairs").mark_rule(color=_INK, strokeWidth=2.5, strokeCap="square").encode(**box),
        _of("rows").mark_text(**label, align="right", limit=70).encode(x=alt.value(-8), y=down("at"), text="label:N"),
        _of("columns")
        .mark_text(**label, limit=alt.expr("max(46, width / 12)"))
        .encode(x=across("at"), y=alt.value(-11), text="label:N"),
        _of("names").mark_text(**name).encode(x=alt.value(alt.expr("width / 2")), y=alt.value(-30), text="columns:N"),
        _of("names").mark_text(**name, angle=270).encode(x=alt.value(-84), y=alt.value(height / 2), text="rows:N"),
    ).properties(height=height)
