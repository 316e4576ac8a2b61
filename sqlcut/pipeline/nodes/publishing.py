"""The alerts and all warnings, the audits, the files and the manifest."""

from sqlcut.db.graph import Node
from sqlcut.outputs.alerts import gather_warnings, raise_alerts, read_previous_cutoffs
from sqlcut.outputs.audits import audit
from sqlcut.outputs.files import close_files, write_macros
from sqlcut.outputs.manifest import describe_run
from sqlcut.pipeline.nodes.book import column_profile, profile, scores
from sqlcut.pipeline.nodes.cutoffs import partial_scores
from sqlcut.pipeline.nodes.fairness import group_warnings
from sqlcut.pipeline.nodes.given import files, publication, source
from sqlcut.pipeline.nodes.marts import MARTS
from sqlcut.pipeline.nodes.monitoring import expectations, monitored
from sqlcut.pipeline.nodes.options import option_rules, option_warnings
from sqlcut.pipeline.nodes.plan import plan_flows
from sqlcut.pipeline.nodes.strategy import knockout_sums
from sqlcut.pipeline.nodes.warnings import joint_warnings, result_warnings
from sqlcut.pipeline.nodes.watching import calibration_tests

previous_cutoffs = Node(
    "previous_cutoffs",
    read_previous_cutoffs,
    takes=[publication],
    makes=["previous_cutoffs"],
    when=lambda job: job.alerts and job.alerts.cutoff_moved,
)
raised_alerts = Node("raised_alerts", raise_alerts, reads=["alerts"], when=lambda job: job.alerts)
all_warnings = Node(
    "all_warnings",
    gather_warnings,
    takes=[option_rules],
    reads=[
        column_profile,
        partial_scores,
        knockout_sums,
        result_warnings,
        joint_warnings,
        calibration_tests,
        group_warnings,
        option_warnings,
        plan_flows,
        "option_verdicts",
        monitored,
        raised_alerts,
    ],
    makes=["run_warnings"],
)
sum_audits = Node(
    "sum_audits", audit, takes=[profile], queries=["totals_reconcile", "monotone_counts", "ordered_bins"], is_light=True
)
waterfall_audit = Node(
    "waterfall_audit",
    audit,
    takes=[profile],
    queries=["waterfall_adds_up"],
    when=lambda job: job.knockouts,
    is_light=True,
)
economics_audit = Node(
    "economics_audit",
    audit,
    takes=[profile],
    queries=["economics_add_up"],
    when=lambda job: job.has_cash_flows,
    is_light=True,
)
table_audits = Node(
    "table_audits", audit, takes=[profile], queries=["unique_keys", "finite_numbers"], reads=MARTS, is_light=True
)
macros = Node("macros", write_macros, takes=[scores], queries=["stored_totals", "stored_bins"], is_light=True)
table_files = Node("table_files", close_files, takes=[files], reads=[*MARTS, macros], is_light=True)
manifest = Node(
    "manifest",
    describe_run,
    takes=[
        *(publication, source, profile, column_profile, scores, all_warnings),
        *(table_audits, sum_audits, waterfall_audit, table_files),
        *(expectations, monitored),
    ],
    queries=["summary"],
    reads=[
        economics_audit,
        "options",
        "reject_sensitivity",
        "backtest",
        "segment_gains",
        "allocation",
        "waterfall",
        "refer_bands",
        "matrix_summary",
        "plan",
        "rules",
    ],
)

NODES = [
    *(previous_cutoffs, raised_alerts, all_warnings),
    *(sum_audits, waterfall_audit, economics_audit, table_audits, macros, table_files, manifest),
]
