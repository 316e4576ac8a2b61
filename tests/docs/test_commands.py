"""The commands of the README and the tutorial print what those pages show."""

import re
import shlex
from pathlib import Path

import pytest
from jobs import EXAMPLES, cli

ROOT = Path(__file__).parents[2]
RUN_ID = r"\d{8}T\d{6}\.\d{6}Z-[0-9a-f]{4}"


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def printed(command, folder):
    """The answer, then the warnings. Reports have tests of their own, and would double the time."""
    program, *arguments = shlex.split(command)
    assert program == "sqlcut"
    done = cli(*arguments, *["--no-report"] * (arguments[0] == "run"), cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout + "".join(re.findall(r"^Warning: .*\n", done.stderr, re.MULTILINE))


def is_shown(shown, output):
    """A line of three dots stands for any lines."""
    shown, output = (re.sub(RUN_ID, "RUN", text) for text in (shown, output))
    pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines())
    return re.fullmatch(pattern, output) is not None


@pytest.mark.parametrize("page", ["README.md", "docs/learn/tutorial.md"])
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    (tmp_path / "example_warehouse").symlink_to(EXAMPLES)
    for job in blocks(page, "toml"):
        (tmp_path / "job.toml").write_text(job)
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE)
    assert len(steps) >= 3
    for command, shown in steps:
        output = printed(command, tmp_path)
        assert is_shown(shown, output), f"$ {command}\n{output}"


def test_a_changed_figure_or_a_new_warning_is_noticed():
    assert is_shown("...\nProfit 10\n", "Rule\nProfit 10\n")
    assert not is_shown("...\nProfit 10\n", "Rule\nProfit 100\n")
    assert not is_shown("...\nProfit 10\n", "Profit 10\nWarning: noise\n")


def test_the_make_targets_that_the_pages_name_exist():
    named = re.findall(
        r"^make (\w+)", "".join(blocks("README.md", "sh") + blocks("CONTRIBUTING.md", "sh")), re.MULTILINE
    )
    assert named and set(named) <= set(re.findall(r"^(\w+):", (ROOT / "Makefile").read_text(), re.MULTILINE))
