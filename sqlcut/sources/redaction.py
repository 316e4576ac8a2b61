"""Taking credentials out of text that is about to be shown or stored."""

import os
import re

_MASK = "***"
_SECRET_NAME = r"[\w.-]*(?:password|passwd|pwd|secret|token|signature|credential|(?:access|account|api)_?key)[\w-]*"
_QUOTED = r"""'(?:[^']|'')*'|"(?:[^"]|"")*\""""
_ENVIRONMENT_NAME = r"PASSWORD|PASSWD|SECRET|TOKEN|ACCESS_KEY|API_KEY|ACCOUNT_KEY|CONNECTION_STRING"
_SHORTEST_SECRET = 6  # Anything shorter, such as TOKENIZERS_PARALLELISM=false, would mask ordinary words.


def redact(text: str) -> str:
    """`text` without URL passwords, signed query strings, `password=...`, secrets' values or the environment's keys."""
    secrets = [value for name, value in os.environ.items() if re.search(_ENVIRONMENT_NAME, name.upper())]
    for secret in sorted(secrets, key=len, reverse=True):
        if len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, _MASK)
    text = re.sub(r"(://[^\s/:@'\"]*:)[^\s'\"]*@", rf"\1{_MASK}@", text)
    text = re.sub(rf"(?i)\b({_SECRET_NAME}=)(?:{_QUOTED}|[^\s&;'\"]+)", rf"\1{_MASK}", text)
    return text
