"""New lending under each option, month by month."""

from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import COMPLETING, inference, profile
from sqlcut.pipeline.nodes.options import option_rules
from sqlcut.strategy.plan_flows import follow_new_loans

plan_flows = Node(
    "plan_flows",
    follow_new_loans,
    takes=[profile, inference, option_rules],
    queries=["plan_dates", "plan_loans"],
    reads=["curves", *COMPLETING],
    makes=["plan_flows", "plan_dates"],
    when=lambda job: job.plan,
)

NODES = [plan_flows]
