"""How to install what an extra needs. sqlcut is not on PyPI, so a hint names the packages themselves."""

PACKAGES = {
    "report": ["altair>=5.5", "vl-convert-python>=1.7"],
    "excel": ["fastexcel[pyarrow]>=0.16", "python-calamine>=0.12"],
    "sas": ["pyreadstat>=1.3.8"],
    "spark": ["pyspark[connect]>=4.0"],
    "export": ["sqlglot>=27"],
    "s3": ["botocore>=1.35.69"],
}


def install_hint(extra: str) -> str:
    """A command that works in any folder, and in Windows' shells too."""
    return "Try: pip install " + " ".join(f'"{package}"' for package in PACKAGES[extra])
