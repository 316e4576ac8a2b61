"""The report of one awkward job, as a file and in a browser, against the run's own tables."""

import html
import json
import re
import shutil

import numpy as np
import polars as pl
import pytest
from report_support import assert_readable, headline_of, parts_of, read, words_of

import sqlcut

pytest.importorskip("altair")
pytest.importorskip("vl_convert")

from sqlcut import report
from sqlcut.report import packing

HOSTILE = ["</script><img src=x onerror=alert(1)>", "{{ 1 }}", "O'Brien", "=1+1", "all"]
WHOLE_BOOK = ("all", "all")
GRADES = ["A", "<b>B", "C", "D"]


def book(rows=2400):
    random = np.random.default_rng(3)
    quality = random.normal(size=rows)
    chance = 1 / (1 + np.exp(2 + 2 * quality))
    bad = random.random(rows) < chance
    held = np.arange(rows) % 4 == 0
    shop = np.array(HOSTILE, dtype=object)[np.arange(rows) % 5]
    shop[:40], bad[:40] = "goods only", False
    shop[40:80], bad[40:80] = "bads only", True
    shop[80:90], held[80:90] = "holdout only", True
    return pl.DataFrame(
        {
            "account": [f"ACCOUNT-{n}" for n in range(rows)],
            "points": np.where(random.random(rows) < 0.1, -9999, (600 + 40 * quality).round()),
            "pd": chance,
            "grade": np.array(GRADES)[np.digitize(-quality, [-0.7, 0, 0.7])].tolist(),
            "bad": bad,
            "held": held,
            "shop": shop.tolist(),
            "quarter": np.arange(rows) % 3,
        }
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private folder")
    # A title row earns a note that names the file.
    (folder / "book.csv").write_text("Loan book\n" + book().write_csv(), encoding="utf-8")
    job = {
        "name": "</title>{{ 2 }}",
        "source": {"path": str(folder / "book.csv")},
        "columns": {"bad": "bad", "holdout": "held", "id": "account", "period": "quarter", "segments": ["shop"]},
        "scores": {
            "points": {"column": "points", "higher_is": "better", "current_cutoff": 590},
            "pd": {"column": "pd", "higher_is": "riskier", "kind": "probability_bad", "scale": "logit"},
            "grade": {"column": "grade", "higher_is": "riskier", "order": GRADES},
        },
        "scenarios": {
            "base": {"good_accepted": 100, "bad_accepted": -250},
            "harsh": {"good_accepted": 100, "bad_accepted": -900, "good_rejected": -10, "bad_rate": 0.3},
        },
        "cutoffs": {"methods": ["max_profit", "normal", "break_even"]},
        "output": {"min_group": 1},
        "pricing": {},
        "stress": {},
        "compare": {"pools": 20},
    }
    return sqlcut.run(job, folder / "out")


def rows_of(run, table, score, segment, scenario):
    return run.table(table).filter(score=score, segment_by=segment[0], segment=segment[1], scenario=scenario).to_dicts()


def views_of(run):
    segments = run.table("segment_stats").select("segment_by", "segment").rows()
    for name, part in parts_of(read(run.path)).items():
        if name.count("/") == 2:
            score, scenario, segment = map(int, name.split("/"))
            yield (list(run.manifest["scores"])[score], segments[segment], run.manifest["scenarios"][scenario]), part


def shown(row):
    def share(value):
        return "\N{EN DASH}" if value is None else f"{value:.1%}"

    return {
        "accept_rate": share(row["accept_rate"]),
        "bad_rate": share(row["bad_rate"]),
        "profit": f"{row['profit']:z,.0f}",
    }


def rule(score, cutoff):
    if cutoff is None:
        return "reject all"
    if score == "grade":
        return f"{GRADES[int(cutoff) - 1]} or better"
    return f"≥ {cutoff:.0f}" if score == "points" else f"≤ {cutoff!r}"


def read_cutoff(row):
    return row["cutoff" if row["score"] == "grade" or row["method"] == "current" else "short_cutoff"]


def rules_of(run, key):
    """Each stop's rule. A method's stop has its short cut-off, and the chosen method has the last word."""
    methods = sorted(rows_of(run, "cutoffs", *key), key=lambda row: row["is_chosen"])
    short = {row["accepted_accounts"]: read_cutoff(row) for row in methods if read_cutoff(row) != row["cutoff"]}
    return [
        rule(key[0], short.get(row["accepted_accounts"], row["cutoff"])) for row in rows_of(run, "profit_curve", *key)
    ]


def test_a_finished_book_has_no_words_of_inference(run):
    texts = [part.get("decision", "") + part.get("html", "") for part in parts_of(read(run.path)).values()]
    assert not re.search("inferr|not seen|declined|no score|Back-test|Vintages", words_of(" ".join(texts)))


def test_every_view_opens_on_its_row_of_cutoffs(run):
    assert run.manifest["notes"] == []
    policies = []
    for key, part in views_of(run):
        (chosen,) = (row for row in rows_of(run, "cutoffs", *key) if row["is_chosen"])
        policies.append(chosen["policy"])
        headline = headline_of(part)
        if chosen["policy"] is None:
            assert (headline, part["stops"]) == ("No cut-off can be given", None)
            continue
        words = {"reject_all": "Reject all applicants", "accept_all": "Accept all applicants"}
        assert headline.endswith(words.get(chosen["policy"]) or rule(key[0], read_cutoff(chosen)))
        tiles, stops = dict(re.findall(r'data-figure="(\w+)">([^<]*)', part["decision"])), part["stops"]
        for name, figure in shown(chosen).items():
            assert tiles[name] == stops[name][stops["chosen"]] == figure
        assert ('class="caution"' in part["decision"]) >= (chosen["status"] not in ("ok", "like_accept_all"))
    assert len(policies) == 3 * 9 * 2
    assert set(policies) == {"threshold", "accept_all", "reject_all", None}


def test_every_stop_is_a_row_of_profit_curve(run):
    for key, part in views_of(run):
        if stops := part["stops"]:
            curve = rows_of(run, "profit_curve", *key)
            assert stops["rule"] == rules_of(run, key)
            profits = [float(profit.replace(",", "")) for profit in stops["profit"]]
            assert profits == pytest.approx([row["profit"] for row in curve], rel=0, abs=0.501)
            assert stops["accounts"] == [row["accepted_accounts"] for row in curve]


def test_the_tangent_touches_the_roc_at_the_best_cutoff_when_payoffs_are_constant(run):
    for (_, segment, _), part in views_of(run):
        if segment == WHOLE_BOOK:
            roc = part["charts"]["roc"]["data"]
            (x, y), (left, right), (low, high) = (roc["touch"][axis][0] for axis in "xy"), *roc["tangent"].values()
            assert (x, y) == pytest.approx((roc["marks"]["x"][0], roc["marks"]["y"][0]))
            for sample, bads, goods in zip(*roc["lines"].values(), strict=True):
                # The drawn points are rounded to four decimals.
                assert sample == "Holdout" or goods <= low + (bads - left) * (high - low) / (right - left) + 1e-3


def test_efficiency_takes_no_share_of_a_loss(run):
    views = dict(views_of(run))
    assert "efficiency_shares" in views["pd", WHOLE_BOOK, "base"]["charts"]
    assert rows_of(run, "cutoffs", "pd", WHOLE_BOOK, "harsh")[0]["profit_accept_all"] < 0
    assert "efficiency_shares" not in views["pd", WHOLE_BOOK, "harsh"]["charts"]


def test_the_file_holds_no_accounts_or_folders(run):
    page = read(run.path)
    everything = page + json.dumps(parts_of(page))
    assert any("private folder" in note for note in run.manifest["source_notes"])
    assert re.search("<li>book.csv.* is read as the header", page)
    assert not re.search("private folder|pytest-|ACCOUNT-", everything)


def test_a_report_that_would_be_too_large_drops_the_smallest_segments_and_says_so(run, tmp_path, monkeypatch):
    folder = shutil.copytree(run.path, tmp_path / "run")
    monkeypatch.setattr(report, "MOST_BYTES", 1_700_000)
    monkeypatch.setattr(packing, "_FULL_VIEWS", 1)
    report.write_report(folder, run.manifest)
    page = read(folder)
    assert (folder / "report.html").stat().st_size <= 1_700_000
    offered = re.findall(r"<option[^>]*>shop = ([^<]*)", page)
    assert offered and {html.unescape(name) for name in offered} <= set(HOSTILE)
    assert f"the {8 - len(offered)} smallest of 8 segments" in page
    full, thinned = parts_of(read(run.path)), parts_of(page)
    name = next(name for name in thinned if re.fullmatch(r"1/0/[1-9]", name))
    few, many = thinned[name]["stops"], full[name]["stops"]
    assert set(zip(few["rule"], few["profit"], strict=True)) < set(zip(many["rule"], many["profit"], strict=True))
    assert few["rule"][few["chosen"]] == many["rule"][many["chosen"]]


def best_score(run):
    chosen = run.table("cutoffs").filter(segment_by="all", scenario="base", is_chosen=True)
    return chosen.sort("profit")["score"][-1]


def readout(page):
    return {name: page.text_content(f"[data-stop={name}]") for name in ("rule", "accept_rate", "bad_rate", "profit")}


def test_the_analysis_opens_on_the_score_that_earns_most_and_not_on_the_first(opened, run):
    assert best_score(run) != "points"
    assert opened(run).text_content(".eyebrow").startswith(f"Whole book · score {best_score(run)} · scenario base")


def test_moving_the_cutoff_shows_the_figures_of_the_tables(opened, run):
    for key in (("points", WHOLE_BOOK, "base"), ("pd", ("shop", "all"), "harsh")):
        score, segment, scenario = key
        page = opened(
            run, score=score, segment="Whole book" if segment == WHOLE_BOOK else "shop = all", scenario=scenario
        )
        curve, chosen = rows_of(run, "profit_curve", *key), rows_of(run, "cutoffs", *key)[0]
        expected = [shown(row) | {"rule": text} for row, text in zip(curve, rules_of(run, key), strict=True)]
        start = [row["cutoff"] for row in curve].index(chosen["cutoff"])
        assert readout(page) == expected[start]
        for press, place in (("ArrowRight", start + 1), ("Home", 0), ("End", -1), ("ArrowLeft", -2)):
            page.press("#cutoff", press)
            assert readout(page) == expected[place]
        assert page.text_content("[data-stop=change]") == f"{round(curve[-2]['profit']) - round(chosen['profit']):+,}"
        page.locator("[data-chart=profit] .role-axis-label text", has_text="40%").click(force=True)
        assert float(readout(page)["accept_rate"].rstrip("%")) == pytest.approx(40, abs=1)
        page.click("#reset")
        assert readout(page) == expected[start]


def test_awkward_views_draw_and_users_data_stays_text(opened, run):
    page = opened(run, score="points", segment="Whole book", scenario="base")
    assert page.title() == "</title>{{ 2 }}: cut-off report"
    offered = page.locator("#segment option").all_text_contents()
    assert {"Whole book", *(f"shop = {name}" for name in HOSTILE)} < set(offered)
    assert page.locator("figure svg").count() == page.locator("figure").count() == 9
    lines = page.inner_html("[data-chart=distribution]")
    assert "Far-out scores" in page.inner_text("#view") and "mark-line" in lines

    opened(run, score="grade", segment=f"shop = {HOSTILE[0]}")
    assert page.text_content(".eyebrow").startswith(f"shop = {HOSTILE[0]}")
    assert "<b>B" in page.text_content("[data-chart=distribution]")
    assert page.locator("main img, main b").count() == 0
    for segment, headline in (
        ("goods only", "Accept all"),
        ("bads only", "Reject all"),
        ("holdout only", "No cut-off"),
    ):
        opened(run, segment=f"shop = {segment}")
        assert page.text_content(".headline").startswith(headline)
        assert page.locator("#decision .caution").first.is_visible()
        assert not re.search(r"\b(NaN|None|undefined|null)\b", page.inner_text("main"))


def test_picking_a_segment_keeps_the_readers_place(opened, run):
    heading = "h2:text-is('Strategy table')"
    page = opened(run, 390, score="points", segment="Whole book", scenario="base")
    page.locator(heading).evaluate("(heading) => heading.scrollIntoView()")
    before, scrolled = page.locator(heading).bounding_box()["y"], page.evaluate("scrollY")
    opened(run, 390, segment="shop = goods only")
    assert page.locator(heading).bounding_box()["y"] == pytest.approx(before, abs=1)
    assert abs(page.evaluate("scrollY") - scrolled) > 100  # What lies above it has changed.
    assert page.locator("nav").bounding_box()["y"] == 0
    assert assert_readable(page) > 0


def test_a_forced_dark_mode_leaves_the_charts_on_white(opened, run):
    page = opened(run, 390)
    figure, session = page.locator("[data-chart=distribution]"), page.context.new_cdp_session(page)
    figure.evaluate("(figure) => figure.scrollIntoView()")
    corner = figure.bounding_box() | {"width": 2, "height": 2}
    places = [corner | {"y": corner["y"] + 2}, corner | {"x": 0}]
    light = [page.screenshot(clip=place) for place in places]
    session.send("Emulation.setAutoDarkModeOverride", {"enabled": True})
    chart, margin = (page.screenshot(clip=place) for place in places)
    session.send("Emulation.setAutoDarkModeOverride")
    assert chart == light[0] == light[1] != margin


def test_the_page_gives_the_decision_without_scripts(browser, run):
    page = browser.new_page(java_script_enabled=False)
    page.goto((run.path / "report.html").as_uri())
    chosen = rows_of(run, "cutoffs", score := best_score(run), WHOLE_BOOK, "base")[0]
    assert page.text_content(".headline") == f"Accept when {score} {rule(score, read_cutoff(chosen))}"
    assert page.locator("#warnings li").count() == len(run.manifest["warnings"])
    assert page.locator("[data-table=strategy_table]").is_visible()
    page.close()
