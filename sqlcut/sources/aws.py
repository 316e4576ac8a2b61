"""The keys, region and endpoint that the AWS command line would use.

Keys and endpoints that are written out are read here. Any setting that takes more is left to botocore, or refused.
"""

import configparser
import importlib.util
import os
import re
from collections.abc import Iterator, Mapping
from urllib.parse import urlsplit

from sqlcut.db.redaction import redact, remember
from sqlcut.errors import InputError
from sqlcut.job.extras import install_hint

Settings = Mapping[str, str]
Keys = tuple[str | None, str | None, str | None]
"""The key's id, its secret and a session token."""

_PROFILE_VARIABLES = ["AWS_PROFILE", "AWS_DEFAULT_PROFILE"]
_BEFORE_FILED_KEYS = ("role_arn", "web_identity_token_file", "sso_account_id", "sso_role_name")
_BEFORE_CONFIGURED_KEYS = ("credential_process", "login_session")
_CONTAINER = ("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "AWS_CONTAINER_CREDENTIALS_FULL_URI")


def settings() -> dict[str, str | bool]:
    """The options of a DuckDB secret."""
    environment = {name: value for name, value in os.environ.items() if value}
    config = _sections(environment.get("AWS_CONFIG_FILE", "~/.aws/config"))
    filed, profile = _profile(environment, config)
    region = environment.get("AWS_REGION") or environment.get("AWS_DEFAULT_REGION") or profile.get("region")
    region = region or "us-east-1"

    given = {name.lower(): value for name, value in environment.items()}
    keys = _keys(given if "aws_access_key_id" in given else filed if all(_keys(filed)[:2]) else profile)
    if "aws_access_key_id" not in given and (setting := next(_indirect_keys(environment, filed, profile), None)):
        keys, _ = _from_botocore(setting, region, wants_keys=True)
    if bool(keys[0]) != bool(keys[1]):
        raise InputError("S3 needs both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, but only one is set.")
    named = zip(("key_id", "secret", "session_token"), keys, strict=True)
    found: dict[str, str | bool] = {key: remember(value) for key, value in named if value}
    found["region"] = region

    url = environment.get("AWS_ENDPOINT_URL_S3") or environment.get("AWS_ENDPOINT_URL") or profile.get("endpoint_url")
    if setting := next(_indirect_endpoint(environment, profile, config, url), None):
        _, url = _from_botocore(setting, region, wants_keys=False)
    return found | (_endpoint(url, is_aws_own=bool(setting)) if url else {})


def _keys(source: Settings) -> Keys:
    token = source.get("aws_session_token") or source.get("aws_security_token")
    return source.get("aws_access_key_id"), source.get("aws_secret_access_key"), token


def _endpoint(url: str, is_aws_own: bool) -> dict[str, str | bool]:
    try:
        parts = urlsplit(url if "://" in url else f"https://{url}")
    except ValueError:
        raise InputError(f"The S3 endpoint {redact(url)} is not an address such as https://host:9000.") from None
    is_aws_own = is_aws_own and bool(re.fullmatch(r"s3[\w.-]*\.amazonaws\.com(\.cn)?", parts.netloc))
    endpoint = parts.netloc + parts.path.rstrip("/")
    return {"endpoint": endpoint, "use_ssl": parts.scheme != "http", "url_style": "vhost" if is_aws_own else "path"}


def _sections(path: str) -> dict[str, dict[str, str]]:
    path = os.path.expanduser(os.path.expandvars(path))
    parser = configparser.RawConfigParser(strict=False)
    try:
        parser.read(path, encoding="utf-8-sig")
    except (configparser.Error, UnicodeDecodeError):
        raise InputError(f"{path} is not a well-formed AWS profile file.") from None
    return {name: dict(parser[name]) for name in parser.sections()}


def _section(config: Mapping[str, Settings], kind: str, name: str) -> Settings | None:
    """The last of `[profile x]` and `[profile "x"]`, or of `[default]` and `[profile default]`."""
    title = rf"""{kind}\s+(["']?){re.escape(name)}\1\s*""" + "|default" * ((kind, name) == ("profile", "default"))
    return next((config[key] for key in reversed(list(config)) if re.fullmatch(title, key)), None)


def _profile(environment: Settings, config: Mapping[str, Settings]) -> tuple[Settings, Settings]:
    """The profile as the credentials file has it, and as both files do."""
    variable = next((variable for variable in _PROFILE_VARIABLES if variable in environment), "")
    name = environment.get(variable, "default")
    filed = _sections(environment.get("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials")).get(name)
    configured = _section(config, "profile", name)
    if filed is None and configured is None and name != "default":
        raise InputError(f'{variable} is "{name}", but the AWS config and credentials files have no such profile.')
    return filed or {}, {**(configured or {}), **(filed or {})}


def _indirect_keys(environment: Settings, filed: Settings, profile: Settings) -> Iterator[str]:
    """The settings that fetch keys from elsewhere, and that come before any keys that are written out."""
    yield from (key for key in _BEFORE_FILED_KEYS if key in profile)
    yield from {"AWS_WEB_IDENTITY_TOKEN_FILE"} & environment.keys()
    if "aws_access_key_id" not in filed:
        yield from (key for key in _BEFORE_CONFIGURED_KEYS if key in profile)
    if "aws_access_key_id" not in profile:
        yield from (variable for variable in _CONTAINER if variable in environment)


def _indirect_endpoint(
    environment: Settings, profile: Settings, config: Mapping[str, Settings], url: str | None
) -> Iterator[str]:
    """The settings that choose another endpoint than `url`."""
    for key in ["ignore_configured_endpoint_urls"] if url else ["use_fips_endpoint", "use_dualstack_endpoint"]:
        if environment.get(f"AWS_{key.upper()}", profile.get(key, "")).lower() == "true":
            yield key
    if "services" in profile and not {"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"} & environment.keys():
        services = _section(config, "services", profile["services"])
        if services is None or "s3" in services:
            yield "services"


def _from_botocore(setting: str, region: str, *, wants_keys: bool) -> tuple[Keys, str | None]:
    if not importlib.util.find_spec("botocore"):
        raise InputError(f"The AWS setting {setting} needs the extra `s3`. {install_hint('s3')}")
    import botocore.session
    from botocore.config import Config
    from botocore.exceptions import BotoCoreError, ClientError

    try:
        # The command line puts AWS_PROFILE first, and botocore alone puts it last.
        session = botocore.session.Session({"profile": (None, _PROFILE_VARIABLES, None, None)})
        session.set_config_variable("region", region)
        session.set_config_variable("defaults_mode", "legacy")  # The mode `auto` asks the instance for its region.
        if not wants_keys:
            client = session.create_client("s3", config=Config(signature_version=botocore.UNSIGNED))
            return (None, None, None), client.meta.endpoint_url
        session.get_component("credential_provider").remove("iam-role")
        if credentials := session.get_credentials():
            frozen = credentials.get_frozen_credentials()
            return (frozen.access_key, frozen.secret_key, frozen.token), None
        cause = "it gives no keys"
    except (BotoCoreError, ClientError, OSError, ValueError) as error:
        cause = redact(str(error).strip().partition("\n")[0]).rstrip(".")
    raise InputError(f"The AWS setting {setting} cannot be followed: {cause}. See whether `aws s3 ls` works.")
