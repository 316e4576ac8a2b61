"""Zip archives, which are read as the folders that they unpack to."""

import dataclasses
import shutil
import zipfile
import zlib
from pathlib import Path

from sqlcut.errors import InputError, SqlcutError, suggest
from sqlcut.sources.files import File, Listing, listing
from sqlcut.sources.opened import Request


def unpack(request: Request, archive: File, number: int) -> Listing:
    folder = (request.scratch / f"unpacked_{number}").absolute()
    request.aliases[str(folder)] = archive.path
    try:
        with zipfile.ZipFile(archive.path) as stream:
            names = [member.filename for member in stream.infolist() if not member.is_dir()]
            members = [archive.member] if archive.member in names else names
            folder.mkdir(parents=True, exist_ok=True)
            size = sum(stream.getinfo(name).file_size for name in members)
            if size > shutil.disk_usage(folder).free:
                raise SqlcutError(
                    f"{archive.path} unpacks to {size / 1e9:,.1f} GB, more than is free in {request.scratch}. "
                    "Set engine.temp_directory to a larger disk."
                )
            stream.extractall(folder, members)
    except (zipfile.BadZipFile, zlib.error, EOFError, IsADirectoryError, NotADirectoryError, FileExistsError):
        raise InputError(f"{archive.path} is a damaged or incomplete zip archive. Export it again.") from None
    except RuntimeError as error:
        cause = "is packed in a way that is not read" if isinstance(error, NotImplementedError) else "has a password"
        raise InputError(f"{archive.path} {cause}. Unpack it, and give its files as source.path.") from None
    found = listing(archive.member or ".", folder)
    if not found.files and not archive.member and len(found.skipped) == 1:
        found = dataclasses.replace(found, files=listing(found.skipped[0], folder).files, skipped=[])
    if not found.files:
        sought = f'"{archive.member}"' if archive.member else "parquet, CSV, Excel or SAS file"
        raise InputError(f"source.path: {archive.path} holds no {sought}. {suggest(archive.member, names)}")
    if len(found.files) > 1 and not archive.member:
        request.notes.append(
            f"{archive.path} holds {len(found.files)} files, which are read as one table. "
            f"To read one, name it in source.path, as in {Path(found.files[0].path)}."
        )
    return found
