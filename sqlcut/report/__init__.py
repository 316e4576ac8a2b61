"""report.html: one offline page for a run, drawn from its published tables alone."""

import contextlib
import functools
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import vl_convert
from markupsafe import Markup

from sqlcut.errors import InputError
from sqlcut.outputs.objections import warnings_about
from sqlcut.outputs.result import Result
from sqlcut.report.approvals import Approvals
from sqlcut.report.committee import described, first_page
from sqlcut.report.listing import MOST_ROWS
from sqlcut.report.packing import MOST_VIEWS, pack, pack_views
from sqlcut.report.proposal import Proposal, proposal_of
from sqlcut.report.tables import WHOLE_BOOK, Key, Tables, segment_label
from sqlcut.report.views import ASSETS, Views

MOST_BYTES = 4_900_000
_RESERVED_BYTES = 1_300_000  # Vega's 0.9 MB, the chart specifications, the page's own code and its lists.


def write_report(folder: Path, manifest: dict[str, Any], out: Path | None = None) -> None:
    """Write report.html from the tables in `folder`, which is to be a run of the output folder `out`."""
    run, approvals = Result(folder, manifest), None
    with contextlib.suppress(InputError):  # A damaged log costs the run no report.
        approvals = Approvals.of(run, out) if out else None
    (folder / "report.html").write_text(draw_report(run, approvals), encoding="utf-8")


def draw_report(
    result: Result, approvals: Approvals | None, option: str | None = None, scenario: str | None = None
) -> str:
    """The whole page. It opens with `option`, or else with what was signed, or else with what is recommended."""
    folder, manifest = result.path, result.manifest
    with ThreadPoolExecutor(max_workers=1) as executor:
        vega = executor.submit(_vega)  # Bundling takes as long as all the rest, outside the interpreter.
        from sqlcut.report.charts import specifications  # Altair is heavy: it loads while Vega is bundled.

        tables = Tables(folder, manifest, MOST_VIEWS // (len(manifest["scores"]) * len(manifest["scenarios"])))
        views = Views(tables)
        proposal = proposal_of(tables, approvals.signed if approvals else None, option, scenario)
        committee = first_page(views, proposal, approvals)
        first = _first_view(tables, proposal)
        run = views.run()
        # The opening view is also in the page as plain HTML, for readers whose viewer runs no scripts.
        opening = {
            "view": views.view(first, None),
            "breakdown": views.breakdown(first.score, first.scenario),
            "run": run,
        }
        summary = views.render(
            "summary",
            warnings=described(manifest, warnings_about(result, None, None))[:MOST_ROWS],
            warning_count=len(manifest["warnings"]),
            whole_book=tables.where("cutoffs", segment_by="all", segment="all", is_chosen=True),
        )
        packed_run = pack({"charts": run["charts"]})
        used = len(packed_run) + len(
            "".join([committee, summary, *(part["html"] for part in opening.values())]).encode()
        )
        packed = pack_views(views, first, MOST_BYTES - _RESERVED_BYTES - used)
        segments = [
            (n, segment_label(*segment)) for n, segment in enumerate(tables.segments) if segment in packed.segments
        ]
        return views.render(
            "page",
            manifest=manifest,
            opening=opening,
            first=first,
            summary=Markup(summary),
            segments=segments,
            segments_left_out=len(tables.segments) - len(segments),
            small_segments=tables.small_segments,
            committee=Markup(committee),
            pairs_left_out=packed.pairs_left_out,
            parts=Markup(json.dumps(packed.parts | {"run": packed_run})),
            charts=specifications(),
            style=_asset("report.css"),
            script=_asset("report.js"),
            vega=Markup(vega.result()),
        )


def _first_view(tables: Tables, proposal: Proposal) -> Key:
    """The proposal's score if it is one cut-off, or else the score whose chosen cut-off earns most within limits."""
    scenario = proposal.scenario
    if proposal.row and proposal.row["kind"] in ("cutoff", "today"):
        return Key(proposal.row["score"], *WHOLE_BOOK, scenario)
    rows = tables.where("cutoffs", segment_by="all", segment="all", scenario=scenario, is_chosen=True)
    ruled = [row for row in rows if row["policy"]]
    best = max(ruled, key=lambda row: (row["status"] != "infeasible", row["profit"]), default=None)
    return Key(best["score"] if best else next(iter(tables.scores)), *WHOLE_BOOK, scenario)


def _asset(name: str) -> Markup:
    return Markup((ASSETS / name).read_text(encoding="utf-8"))


@functools.cache
def _vega() -> str:
    """Vega, Vega-Lite and Vega-Embed as one script, which vl-convert builds from its own copies, offline."""
    bundle: str = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    return bundle.replace("</script", r"<\/script").replace("<!--", r"\x3C!--")
