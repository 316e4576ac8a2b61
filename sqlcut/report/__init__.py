"""report.html: one offline page for a run, drawn from its published tables alone."""

import functools
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import vl_convert
from markupsafe import Markup

from sqlcut.report.listing import MOST_ROWS
from sqlcut.report.packing import MOST_VIEWS, pack, pack_views
from sqlcut.report.tables import WHOLE_BOOK, Key, Tables, segment_label
from sqlcut.report.views import ASSETS, Views

MOST_BYTES = 4_900_000
_RESERVED_BYTES = 1_300_000  # Vega's 0.9 MB, the chart specifications, the page's own code and its lists.


def write_report(folder: Path, manifest: dict[str, Any]) -> None:
    """Write report.html from the tables in `folder`."""
    with ThreadPoolExecutor(max_workers=1) as executor:
        vega = executor.submit(_vega)  # Bundling takes as long as all the rest, outside the interpreter.
        from sqlcut.report.charts import specifications  # Altair is heavy: it loads while Vega is bundled.

        tables = Tables(folder, manifest, MOST_VIEWS // (len(manifest["scores"]) * len(manifest["scenarios"])))
        views = Views(tables)
        first = _first_view(tables)
        run = views.run()
        # The opening view is also in the page as plain HTML, for readers whose viewer runs no scripts.
        opening = {
            "view": views.view(first, None),
            "breakdown": views.breakdown(first.score, first.scenario),
            "run": run,
        }
        summary = views.render(
            "summary",
            warnings=[
                row | {"effect": effect, "is_allowed": row["code"] in manifest["allowed"]}
                for row, effect in zip(tables.where("warnings")[:MOST_ROWS], manifest["warning_effects"], strict=False)
            ],
            warning_count=len(manifest["warnings"]),
            whole_book=tables.where("cutoffs", segment_by="all", segment="all", is_chosen=True),
        )
        packed_run = pack({"charts": run["charts"]})
        used = len(summary.encode()) + len(packed_run) + sum(len(part["html"].encode()) for part in opening.values())
        packed = pack_views(views, first, MOST_BYTES - _RESERVED_BYTES - used)
        segments = [
            (n, segment_label(*segment)) for n, segment in enumerate(tables.segments) if segment in packed.segments
        ]
        page = views.render(
            "page",
            manifest=manifest,
            opening=opening,
            first=first,
            summary=Markup(summary),
            segments=segments,
            segments_left_out=len(tables.segments) - len(segments),
            small_segments=tables.small_segments,
            objections=_objecting_codes(manifest),
            pairs_left_out=packed.pairs_left_out,
            parts=Markup(json.dumps(packed.parts | {"run": packed_run})),
            charts=specifications(),
            style=_asset("report.css"),
            script=_asset("report.js"),
            vega=Markup(vega.result()),
        )
    (folder / "report.html").write_text(page, encoding="utf-8")


def _first_view(tables: Tables) -> Key:
    """The score whose chosen cut-off earns most within the limits, under the first scenario."""
    scenario = tables.manifest["scenarios"][0]
    rows = tables.where("cutoffs", segment_by="all", segment="all", scenario=scenario, is_chosen=True)
    ruled = [row for row in rows if row["policy"]]
    best = max(ruled, key=lambda row: (row["status"] != "infeasible", row["profit"]), default=None)
    return Key(best["score"] if best else next(iter(tables.scores)), *WHOLE_BOOK, scenario)


def _objecting_codes(manifest: dict[str, Any]) -> list[str]:
    effects = zip(manifest["warning_codes"], manifest["warning_effects"], strict=True)
    return list(dict.fromkeys(code for code, effect in effects if effect == "stops_approval"))


def _asset(name: str) -> Markup:
    return Markup((ASSETS / name).read_text(encoding="utf-8"))


@functools.cache
def _vega() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script, which vl-convert builds from its own copies, offline."""
    bundle: str = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    return bundle.replace("</script", r"<\/script").replace("<!--", r"\x3C!--")
