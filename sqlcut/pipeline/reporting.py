"""Drawing a stored run's report again, outside its folder."""

import importlib.util
from pathlib import Path

from sqlcut.db.drafts import draft_folder
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.extras import install_hint
from sqlcut.outputs.folder import refuse_among_runs
from sqlcut.outputs.publishing import refuse_address
from sqlcut.outputs.result import Result, home_of
from sqlcut.pipeline.releasing import find_run

_MARK = b'<meta name="generator" content="sqlcut">'


def redraw(
    out: Path, run_id: str | None, job: str | None, to: Path, option: str | None, scenario: str | None
) -> Result:
    if not all(importlib.util.find_spec(name) for name in ("altair", "vl_convert")):
        raise InputError(f"The report needs the extra `report`. {install_hint('report')}")
    if scenario is not None and option is None:
        raise InputError("--scenario picks among an option's rules, so give --option too.")
    refuse_address(out)
    run = find_run(out, run_id, job)
    if missing := [run.file(name) for name in run.tables if not run.file(name).is_file()]:
        raise InputError(f"{missing[0]} is missing. Restore it, or run the job again.")
    from sqlcut.report import draw_report
    from sqlcut.report.approvals import Approvals

    try:
        _refuse_target(to)
        page = draw_report(run, Approvals.of(run, home) if (home := home_of(run)) else None, option, scenario)
        with draft_folder(to.absolute().parent) as drafts:
            (drafts / "report.html").write_text(page, encoding="utf-8")
            (drafts / "report.html").replace(to)
    except OSError as error:
        raise SqlcutError(f"Cannot write {to}: {error.strerror or error}.") from None
    return run


def _refuse_target(to: Path) -> None:
    if to.suffix.lower() != ".html":
        raise InputError(f"--to {to}: the name must end in .html.")
    if not to.absolute().parent.is_dir() or to.is_dir():
        raise InputError(f"--to {to}: name a file in a folder that exists.")
    refuse_among_runs(to)
    if to.exists():
        with to.open("rb") as file:
            if _MARK not in file.read(1000):
                raise InputError(f"--to {to} exists, and is no report of sqlcut's. Choose another name.")
