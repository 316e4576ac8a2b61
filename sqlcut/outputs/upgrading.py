"""A stored run's manifest in today's form. No other code knows what an earlier release left out."""

from typing import Any

from sqlcut.job.warning_codes import CODES


def upgraded(manifest: dict[str, Any]) -> dict[str, Any]:
    """The files of a run never change, so this is done each time that it is opened."""
    codes = manifest.get("warning_codes") or [""] * len(manifest.get("warnings", []))
    lacking = {
        "warning_codes": codes,
        "warning_effects": [CODES[code].effect if code in CODES else "informs" for code in codes],
        "allowed": [],
        "knockouts": {},
    }
    return lacking | manifest
