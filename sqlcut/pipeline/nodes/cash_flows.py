"""What the loans of each band earn, under the scenarios of cash flows."""

from sqlcut.db.graph import Node
from sqlcut.pipeline.nodes.book import inference, scores
from sqlcut.strategy.band_flows import sum_band_flows

band_flows = Node(
    "band_flows",
    sum_band_flows,
    takes=[scores, inference],
    queries=["band_loans"],
    reads=["bands", "curves"],
    makes=["band_flows"],
    when=lambda job: job.has_cash_flows,
)

NODES = [band_flows]
