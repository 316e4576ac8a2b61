import shutil

import pytest
from released import loose, renamed, strict

import sqlcut
from sqlcut.pipeline import releasing


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    run_ids = strict(folder).run_id, loose(folder).run_id
    releasing.mend_views(folder / "out")
    return folder, *run_ids


@pytest.fixture
def runs(made, tmp_path):
    """A strict run, and then a loose one, which is current."""
    shutil.copytree(made[0], tmp_path, symlinks=True, dirs_exist_ok=True)
    return [sqlcut.Result.open(tmp_path / "out" / "runs" / run_id) for run_id in made[1:]]


@pytest.fixture(scope="session")
def made_wide(made, tmp_path_factory):
    segments = {"x": "shop || '''$$;\\'"}
    return loose(tmp_path_factory.mktemp("wide"), stress={}, columns={"segments": segments})


@pytest.fixture
def wide(made_wide, runs):
    """A third run, not current, with the table `stress` and with segments whose names are awkward in SQL."""
    return sqlcut.Result.open(shutil.copytree(made_wide.path, runs[0].path.with_name(made_wide.run_id)))


@pytest.fixture
def two_jobs(runs):
    """The strict run of the job `job`, and then the loose one, as of the job `cards`."""
    return runs[0], renamed(runs[1], "cards")
