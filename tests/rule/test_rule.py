"""A rule's SQL, in each of its forms, against a decision worked out in Python."""

import itertools
import json
import math
from dataclasses import replace

import duckdb
import polars as pl
import pytest

from sqlcut.rule.as_json import from_json, to_json
from sqlcut.rule.parts import Knockout, Scope, Score, Segmentation
from sqlcut.rule.stored import Cutoff, Matrix, Rule
from sqlcut.rule.words import in_words

VALUES = {
    "points": [None, math.nan, -1.0, 599.0, 600.0, 649.5, 650.0, 700.0, 9999.0],
    "grade": [None, "A", "B", "C", "NR", "Z"],
    "shop": [None, "(missing)", "O'Neil", "new"],
    "dti": [None, 10, 50],
    "product": [None, "loan"],
}
PEOPLE = pl.DataFrame(list(itertools.product(*VALUES.values())), list(VALUES), orient="row", infer_schema_length=None)
POINTS = Score("points", "points", special_codes=[-1.0], trusted=(0.0, 1000.0), written="points")
GRADE = Score("grade", "grade", "VARCHAR", -1, order=list("ABC"), special_codes=["NR"], written="grade")
BY_SHOP = {"(missing)": Cutoff(None), "\\(missing)": Cutoff(700.0, 650.0), "O'Neil": Cutoff(600.0, 600.0)}
BASE = Rule(
    POINTS,
    knockouts=(Knockout("high_dti", "(dti > 40)", written="dti > 40"),),
    scope=Scope("(product = 'loan')", "product = 'loan'"),
)
SHAPES = {
    "band": replace(BASE, cutoff=Cutoff(650.0, 600.0)),
    "grades": replace(BASE, score=GRADE, cutoff=Cutoff(1.0, 2.0)),
    "segments": replace(BASE, cutoff=Cutoff(650.0), segmentation=Segmentation("shop", "shop"), segment_cutoffs=BY_SHOP),
    "no fallback": replace(BASE, segmentation=Segmentation("shop", "shop"), segment_cutoffs=BY_SHOP),
    "matrix": replace(BASE, matrix=Matrix(GRADE, ((700.0, math.inf), (600.0, 1.0)))),
}


def standing(score, person):
    value = person[score.name]
    if value in (None, *score.special_codes) or value != value:
        return "missing"
    if value in ("Z", 9999):
        return "strange"
    return score.order.index(value) + 1 if score.order else value


def by_hand(rule, person):
    if person["product"] is None:
        return "out_of_scope", "out_of_scope"
    if person["dti"] != 10:
        return "reject" if person["dti"] else "no_data", "high_dti"
    label = {None: "(missing)", "(missing)": "\\(missing)"}.get(person["shop"], person["shop"])
    cutoff = rule.segment_cutoffs.get(label, rule.cutoff)
    if rule.segmentation and not cutoff:
        return "no_data", "unseen_segment"
    values = [standing(score, person) for score in rule.scores]
    lacks = {
        (score.no_score, value) for score, value in zip(rule.scores, values, strict=True) if isinstance(value, str)
    }
    if lacks & {("exclude", "missing"), ("exclude", "strange"), ("accept", "strange")}:
        return "no_score", "no_score"
    if lacks - {("accept", "missing")}:
        return "reject", "no_score"

    def passes(*cutoffs):
        return all(
            value == "missing" or (end is not None and score.direction * value >= score.direction * end)
            for score, value, end in zip(rule.scores, values, cutoffs, strict=True)
        )

    if any(itertools.starmap(passes, rule.matrix.corners)) if rule.matrix else passes(cutoff.accept):
        return "accept", None
    return ("refer", None) if cutoff and passes(cutoff.refer) else ("reject", "below_cutoff")


def answers(rule, inputs=()):
    added = "".join(f", {sql} as {name}" for name, sql in dict(inputs).items())
    with duckdb.connect() as connection:
        connection.register("people", PEOPLE)
        columns = f"{rule.decision_sql}, {rule.reason_sql}, coalesce({rule.accept_sql}, false)"
        return connection.execute(f"select {columns} from (select *{added} from people)").fetchall()


@pytest.mark.parametrize("no_score", ["exclude", "accept", "reject"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_form_of_a_rule_decides_alike(shape, no_score):
    rule = replace(SHAPES[shape], score=replace(SHAPES[shape].score, no_score=no_score))
    expected = [(*found, found[0] == "accept") for found in (by_hand(rule, row) for row in PEOPLE.to_dicts())]
    assert answers(rule) == expected
    assert answers(rule.over_inputs(), rule.inputs) == expected
    assert from_json(to_json(rule)) == rule


def test_the_json_is_strict():
    corners = json.loads(to_json(SHAPES["matrix"]), parse_constant=pytest.fail)["matrix"]["corners"]
    assert corners == [[700, "Infinity"], [600, 1]]


def test_a_rule_in_words():
    assert in_words(SHAPES["segments"]) == [
        "For applicants where product = 'loan'.",
        "Decline when dti > 40 (high_dti).",
        "For shop = '(missing)': reject all.",
        "For shop = '\\\\(missing)': accept when points >= 700, else refer when points >= 650.",
        'For shop = "O\'Neil": accept when points >= 600.',
        "For any other shop: accept when points >= 650.",
        "An applicant without points gets no decision.",
    ]
