"""Reading a report without a browser."""

import base64
import gzip
import html
import json
import re


def read(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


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
