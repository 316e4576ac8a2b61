"""A prefix in an S3 bucket. It signs in as the reader of sources does."""

import contextlib
import importlib.util
import json
import mimetypes
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlcut.db.redaction import redact
from sqlcut.errors import InputError, SqlcutError
from sqlcut.job.extras import install_hint
from sqlcut.job.warehouse import S3_ADDRESS
from sqlcut.sources.aws import settings

_ATTEMPTS = 3


class OvertakenError(SqlcutError):
    """Another sender wrote a pointer after this one read it."""


class Bucket:
    def __init__(self, address: str) -> None:
        if not (found := re.fullmatch(S3_ADDRESS, address)):
            raise InputError(f"{redact(address)} is not an address such as s3://bucket/prefix.")
        require_library(address)
        self.address = address.rstrip("/")
        self._name, self._prefix = found[1], f"{prefix}/" if (prefix := (found[2] or "").rstrip("/")) else ""
        self._tags: dict[str, str] = {}
        with self._reworded():
            self._client = _client()

    def put(self, key: str, path: Path) -> None:
        """One request, so the object is there whole or not at all."""
        kind = mimetypes.guess_type(key)[0] or "application/octet-stream"
        with self._reworded(), path.open("rb") as file:
            self._client.put_object(Bucket=self._name, Key=self._prefix + key, Body=file, ContentType=kind)

    def put_pointer(self, key: str, value: object) -> None:
        """Write it only if it is still as `pointer` last found it."""
        body = json.dumps(value, indent=1).encode()
        unchanged = {"IfMatch": self._tags[key]} if key in self._tags else {"IfNoneMatch": "*"}
        with self._reworded():
            self._client.put_object(
                Bucket=self._name, Key=self._prefix + key, Body=body, ContentType="application/json", **unchanged
            )

    def get(self, key: str, path: Path) -> bool:
        """Copy an object to a file, and say whether there was one."""
        with self._reworded():
            if (body := self._body(key)) is not None:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    shutil.copyfileobj(body, file)
            return body is not None

    def pointer(self, key: str) -> dict[str, Any] | None:
        """A JSON object that names a run, if it is there."""
        with self._reworded():
            if (body := self._body(key)) is None:
                return None
            content = body.read()
        with contextlib.suppress(ValueError, LookupError, TypeError):
            if is_name((pointer := json.loads(content))["run_id"]):
                return dict(pointer)
        raise InputError(f"{self.address}/{key} was not written by sqlcut. Check the address, or remove the object.")

    def folders(self, under: str) -> list[str]:
        start = f"{self._prefix}{under}/"
        with self._reworded():
            pages = self._client.get_paginator("list_objects_v2").paginate(
                Bucket=self._name, Prefix=start, Delimiter="/"
            )
            names = [entry["Prefix"][len(start) : -1] for page in pages for entry in page.get("CommonPrefixes", [])]
        return list(filter(is_name, names))

    def _body(self, key: str) -> Any:
        try:
            found = self._client.get_object(Bucket=self._name, Key=self._prefix + key)
        except self._client.exceptions.NoSuchKey:
            self._tags.pop(key, None)
            return None
        self._tags[key] = found["ETag"]
        return found["Body"]

    @contextlib.contextmanager
    def _reworded(self) -> Iterator[None]:
        from botocore import exceptions

        try:
            yield
        except exceptions.ClientError as error:
            code, status = error.response["Error"].get("Code"), error.response["ResponseMetadata"].get("HTTPStatusCode")
            if status in (401, 403) or code in ("ExpiredToken", "InvalidToken"):
                raise InputError(
                    f"{self.address}: the credentials were refused ({code}). Check AWS_ACCESS_KEY_ID and "
                    "AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, and what they may list, read and write in the bucket."
                ) from None
            if code in ("PreconditionFailed", "ConditionalRequestConflict"):
                raise OvertakenError(f"{self.address}: another process keeps sending to it. Try again.") from None
            if code == "NoSuchBucket":
                raise InputError(
                    f"{self.address}: there is no such bucket. Check the address, AWS_REGION and AWS_ENDPOINT_URL."
                ) from None
            raise SqlcutError(f"{self.address}: the server refused a request, with {status} {code}.") from None
        except (exceptions.ConnectionError, exceptions.HTTPClientError, exceptions.IncompleteReadError):
            raise SqlcutError(
                f"{self.address}: the endpoint cannot be reached, or stopped answering. "
                "Check AWS_ENDPOINT_URL, AWS_REGION and the network."
            ) from None
        except (exceptions.BotoCoreError, OSError, ValueError) as error:
            raise SqlcutError(f"{self.address}: {redact(' '.join(str(error).split()))[:300]}") from None


def require_library(address: str) -> None:
    if not importlib.util.find_spec("botocore"):
        raise InputError(f"{address} needs the extra `s3`. {install_hint('s3')}")


def is_name(text: str) -> bool:
    """Whether text from a bucket is safe as one part of a local path."""
    return bool(re.fullmatch(r"\w[\w.-]*", text))


def _client() -> Any:
    import botocore.session
    from botocore.config import Config

    found = settings()
    config = Config(
        signature_version="s3v4" if "key_id" in found else botocore.UNSIGNED,
        s3={"addressing_style": "path" if found.get("url_style") == "path" else "auto"},
        retries={"total_max_attempts": _ATTEMPTS, "mode": "standard"},
        connect_timeout=10,
        defaults_mode="legacy",  # The mode `auto` asks the instance for its region.
    )
    session = botocore.session.Session({"profile": (None, ["AWS_PROFILE", "AWS_DEFAULT_PROFILE"], None, None)})
    session.set_config_variable("defaults_mode", "legacy")
    return session.create_client(
        "s3",
        region_name=found["region"],
        endpoint_url=f"http{'s' * bool(found['use_ssl'])}://{found['endpoint']}" if "endpoint" in found else None,
        aws_access_key_id=found.get("key_id"),
        aws_secret_access_key=found.get("secret"),
        aws_session_token=found.get("session_token"),
        config=config,
    )
