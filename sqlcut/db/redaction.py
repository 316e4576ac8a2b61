"""Taking credentials out of text that is about to be shown or stored."""

import os
import re

_MASK = "***"
_NAME = (
    r"(?:password|passwd|pwd|secret|token|signature|\bsig\b|credential|key_id|(?:access|account|api|encryption)_?key)"
)
_STRING = r"'(?:[^']|'')*'"
_ENVIRONMENT_NAME = r"PASSWORD|PASSWD|SECRET|TOKEN|ACCESS_KEY|API_KEY|ACCOUNT_KEY|CONNECTION_STRING"
_SHORTEST_SECRET = 6  # Anything shorter, such as TOKENIZERS_PARALLELISM=false, would mask ordinary words.

_remembered: set[str] = set()


def remember(secret: str) -> str:
    """Have `redact` remove a secret that came from neither the job nor the environment."""
    _remembered.add(secret)
    return secret


def redact(text: str) -> str:
    """`text` without URL passwords, signed query strings, `password=...`, secrets' values or the environment's keys."""
    secrets = _remembered | {value for name, value in os.environ.items() if re.search(_ENVIRONMENT_NAME, name.upper())}
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, _MASK)
    text = re.sub(
        rf"(?is)\bcreate\s+(?:or\s+replace\s+)?(?:\w+\s+)?secret\b(?:{_STRING}|[^;'])*(?:'.*)?",
        lambda statement: re.sub(rf"{_STRING}|'.*|\$\$.*?\$\$", f"'{_MASK}'", statement[0], flags=re.DOTALL),
        text,
    )
    text = re.sub(r"(://[^\s/:@'\"]*:)(?!\d+/)[^\s'\"]*@", rf"\1{_MASK}@", text)
    text = re.sub(rf"(?i)({_NAME}\w*(?:\s*=\s*|\s+))(?:''[^']+''|{_STRING})", rf"\1'{_MASK}'", text)
    text = re.sub(rf"(?i)({_NAME}\w*\s*=\s*)(?:\"[^\"]*\"|\{{[^}}]*\}}|[^\s&;'\"]+)", rf"\1{_MASK}", text)
    return re.sub(r"(?i)\b(bearer\s+)[\w.~+/=-]{8,}", rf"\1{_MASK}", text)
