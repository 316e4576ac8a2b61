"""Reading a report without a browser."""

import base64
import gzip
import html
import json
import re


def read(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def first_page_of(run, option=None):
    """The committee's page alone, which costs far less than the whole report."""
    from sqlcut.report import approvals, committee, proposal, tables, views

    read, log = tables.Tables(run.path, run.manifest, 1), approvals.Approvals.of(run, run.path.parents[1])
    return committee.first_page(views.Views(read), proposal.proposal_of(read, log.signed, option, None), log)


def parts_of(page):
    packed = json.loads(re.search(r'id="parts">(.*?)</script>', page)[1])
    return {name: json.loads(gzip.decompress(base64.b64decode(part))) for name, part in packed.items()}


def words_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]+>", "", markup)).split())


def table_of(markup, name):
    """The cells of the first listing of a published table, by heading."""
    table = re.search(f'<table data-table="{name}">(.*?)</table>', markup)[1]
    lines = [re.findall("<t[hd] [^>]*>(.*?)</t[hd]>", line) for line in table.split("</tr>")[:-1]]
    return {words_of(heading): list(map(words_of, cells)) for heading, *cells in zip(*lines, strict=True)}


def headline_of(part):
    return html.unescape(re.search('<h2 class="headline">(.*)</h2>', part["decision"])[1])


def assert_readable(page):
    """No chart's text is under 10 px or cut off, and nothing is out of sight without a sign."""
    texts = page.evaluate("""[...document.querySelectorAll("figure text")].filter((text) =>
        text.textContent && text.getAttribute("opacity") !== "0").map((text) => {
            const [own, frame] = [text, text.ownerSVGElement].map((each) => each.getBoundingClientRect());
            const {a, b} = text.getScreenCTM();
            return {
                words: `${text.closest("figure").dataset.chart}: ${text.textContent}`,
                size: parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b),
                overhang: Math.max(frame.left - own.left, own.right - frame.right),
            };
        })""")
    assert texts and [text for text in texts if text["size"] < 10 or text["overhang"] > 2] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    boxes = page.evaluate("""[...document.querySelectorAll(".scroll")].map((box) =>
        [box.scrollWidth > box.clientWidth + 1, getComputedStyle(box, "::before").content.includes("Scroll")])""")
    assert all(is_cut == has_sign for is_cut, has_sign in boxes)
    return sum(is_cut for is_cut, _ in boxes)
