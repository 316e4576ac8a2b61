"""The keys, region and endpoint that the AWS command line would use, as botocore finds them."""

import importlib.util
import re
from urllib.parse import urlsplit

from sqlcut.db.redaction import redact, remember
from sqlcut.errors import InputError
from sqlcut.job.extras import install_hint
from sqlcut.sources.faults import fault_class

_AS_THE_COMMAND_LINE = {
    "profile": (None, ["AWS_PROFILE", "AWS_DEFAULT_PROFILE"], None, None),
    "region": ("region", ["AWS_REGION", "AWS_DEFAULT_REGION"], "us-east-1", None),
}
"""Left to itself, botocore puts AWS_PROFILE last, and does not read AWS_REGION."""


def settings() -> dict[str, str | bool]:
    """The options of a DuckDB secret."""
    if not importlib.util.find_spec("botocore"):
        raise InputError(f"S3 needs the extra `s3`. {install_hint('s3')}")
    import botocore.session
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        session = botocore.session.Session(_AS_THE_COMMAND_LINE)
        client = session.create_client("s3").meta
        credentials = session.get_credentials()
        keys = credentials.get_frozen_credentials()[:3] if credentials else ()
    except (BotoCoreError, ClientError, OSError, ValueError) as error:
        cause = redact(str(error).strip().partition("\n")[0]).rstrip(".")
        message = f"The AWS settings cannot be followed: {cause}. See whether `aws s3 ls` works."
        raise fault_class(error)(message) from None
    named = zip(("key_id", "secret", "session_token"), keys, strict=False)
    found = {key: remember(value) for key, value in named if value}
    return {**found, "region": client.region_name, **_endpoint(client.endpoint_url)}


def _endpoint(url: str) -> dict[str, str | bool]:
    """Nothing for AWS's usual endpoints, which each reader works out from the region."""
    parts = urlsplit(url)
    if re.fullmatch(r"s3(\.[a-z0-9-]+)?\.amazonaws\.com", parts.netloc):
        return {}
    is_aws_own = re.fullmatch(r"s3[\w.-]*\.amazonaws\.com(\.cn)?", parts.netloc)
    endpoint = parts.netloc + parts.path.rstrip("/")
    return {"endpoint": endpoint, "use_ssl": parts.scheme != "http", "url_style": "vhost" if is_aws_own else "path"}
