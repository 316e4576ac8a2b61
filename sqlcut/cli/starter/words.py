"""What lenders call their columns and their outcomes. A name's pattern is matched against whole words of it."""

import re
from typing import Literal

BAD_FLAG = r"bad|default\w*|dflt|charged? ?off|writ\w+ ?off|delinquent|\w*dlq\w*|npl"
GOOD_FLAG = r"good|repaid|paid"
NEGATION = r"not?|non\w*|never"
OUTCOME = rf"outcome|target|label|{GOOD_FLAG}|loan status|credit risk|kredit|creditability"
MAYBE_OUTCOME = r"class|flag|y|status|result|response"
EARLIER = r"prior|prev\w*|past|hist\w*|ever|on file|bureau"
SCORE = r"\w*score\w*|fico\w*|vantage\w*|pd|prob\w*|points|rating|grade|risk"
PROFIT = r"profit|npv|pnl|margin|net (income|return)"
EXPOSURE = (r"exposure|ead|funded \w+|principal|loan am\w+", r"limit|amount|amnt", r"balance")
WEIGHT = r"weight|wgt"
ID = r"id|(account|loan|application) (no|number)"
OPENED = r"open\w*|issue\w*|orig\w*|book\w*|appl\w*|disburs\w*|fund\w*|start\w*|vintage|cohort"
NOT_OPENED = r"birth\w*|dob|born|earliest|last|next|clos\w*|matur\w*|end|snapshot|as ?of"
RATE = (r"int(erest)? ?rate|apr|coupon", r"rate")
NOT_RATE = r"default|bad|loss|recovery|util\w*|fx|exchange|funding|discount|tax|\w*employment|type|free|base|fee"
TERM = (r"term|tenor", r"duration|maturity|(n|num|number of) (instal\w+|payments)")
NOT_TERM = r"remain\w*|left|residual|emp\w*|address|residence"
LAST_PAYMENT = r"last (pymnt|pay\w*|paid|pmt|instal\w+)"
CLOSED = r"clos\w*|repaid|prepa\w*|paid|pay ?off|settle\w*|redeem\w*|redemption|terminat\w*|end(ed)?"
AFTERWARDS = (
    r"recover\w*|collection\w*|charged? ?off|writ\w+ ?off|settlement|profit|npv|pnl|out prncp|"
    r"total (pymnt|paid|rec|repaid)|last (pymnt|fico)"
)
PROTECTED = (
    r"sex|gender|race|ethnic\w*|religio\w*|marital|marriage|married|nationality|foreign|disab\w*|birth\w*|"
    r"alter|geschlecht|famges|gastarb|sexe|sexo|edad|"
    r"(?<!account )(?<!loan )(?<!file )age"
)

Meaning = Literal["bad", "good", "declined"]
_BAD = r"bad|poor|default(ed)?|charged?.?off|writ(e|ten).?off|loss"
_MEANINGS: dict[str, Meaning | None] = {
    r"declined?|reject(ed)?|denied|refused|not.approved": "declined",
    rf"(no|not|non|never)\W*(\w+\W+)?({_BAD})": "good",
    r"no|not|non|never|part\w*": None,
    _BAD: "bad",
    r"good|ok|paid|repaid|settled|performing": "good",
}


def is_called(name: str, pattern: str) -> bool:
    words = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    return re.search(rf"\b({pattern})\b", words) is not None


def meaning(value: str) -> Meaning | None:
    """What a status says of an account. In 'Does not meet the policy. Status:Fully Paid', only the last part counts."""
    status = value[-200:].rpartition(":")[2].replace("_", " ").lower()
    return next((meant for pattern, meant in _MEANINGS.items() if re.search(rf"\b({pattern})\b", status)), None)


def is_repaid(value: str) -> bool:
    """Whether a status says that a good loan has ended, which 'performing' does not."""
    return meaning(value) == "good" and is_called(value, "paid|repaid|settled")
