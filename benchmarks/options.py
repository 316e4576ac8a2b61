"""What ten options add to a run, in scans of the source and in peak memory, on a synthetic book.

python benchmarks/options.py [--rows N]
"""

import argparse
import sys
import tempfile
from pathlib import Path

from speed import Case, generate, named, timed

JOB = """
[columns]
bad = "bad"
exposure = "lent"
holdout = "opened >= date '2022-06-01'"
segments = ["region"]
[scores.score]
column = "score"
higher_is = "better"
current_cutoff = 590
[scenarios.terms]
spread = 0.1
lgd = 0.5
[knockouts]
high_dti = "dti > 38"
[refer]
cost = 10
approves_good = 0.9
approves_bad = 0.4
max_share = 0.1
[constraints]
max_bad_rate = 0.06
"""
OPTIONS = """
[options]
round_580 = { cutoff = 580 }
round_600 = { cutoff = 600 }
round_620 = { cutoff = 620 }
best = {}
band = { cutoff = 610, refer_cutoff = 595 }
band_below_610 = { cutoff = 610, refer = true }
regions = { segment_by = "region" }
regions_by_hand = { segment_by = "region", cutoff = { region_0 = 620, region_1 = 610 } }
regions_refer = { segment_by = "region", refer = true }
regions_refer_by_hand = { segment_by = "region", refer = true, cutoff = { region_0 = 620 } }
"""
COUNTED = """
import sys
from unittest import mock
import sqlcut
from sqlcut.engines.local import Engine

with (
    mock.patch.object(Engine, "scan", autospec=True, side_effect=Engine.scan) as scans,
    mock.patch.object(Engine, "partitioned", autospec=True, side_effect=Engine.partitioned) as partitions,
):
    result = sqlcut.run(sys.argv[1], sys.argv[2], source=sys.argv[3], report=False)
print(result.manifest["tables"]["options"]["rows"], scans.call_count + partitions.call_count)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as name:
        data, job, found = Path(name, "book.parquet"), Path(name, "job.toml"), []
        generate(Case("", named("score", "bad", "lent", "region", "opened", "dti")), rows, data)
        print("| Job | Rows of `options` | Scans | Peak MB |\n|---|---|---|---|")
        for title, text in (("Without `[options]`", JOB), ("With ten", JOB + OPTIONS)):
            job.write_text(text)
            run = timed([sys.executable, "-c", COUNTED, job, Path(name, "out"), data])
            if run.failure:
                sys.exit(run.failure)
            options, scans = map(int, run.output.split())
            found.append(scans)
            print(f"| {title} | {options} | {scans} | {run.megabytes:.0f} |", flush=True)
    if found[1] > found[0] + 1 or run.megabytes > 1000:
        sys.exit("Ten options should add at most one scan, and stay under 1 GB.")


if __name__ == "__main__":
    main()
