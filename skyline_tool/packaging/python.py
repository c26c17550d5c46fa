"""The embeddable CPython that goes into the zip."""

import hashlib
import io
import shutil
import urllib.request
import zipfile
from pathlib import Path, PurePosixPath

from core.errors import InputError, LloqError

URL = "https://www.python.org/ftp/python/3.11.9/python-3.11.9-embed-amd64.zip"
#: Three unrelated projects that pin this archive publish the same value.
SHA256 = "009d6bf7e3b2ddca3d784fa09f90fe54336d5b60f0e0f305c37f400bf83cfd3b"
VERSION = "3.11"
_PATHS = "python311._pth"


def fetch_archive(local: Path | None, sha256: str | None) -> bytes:
    """A download must have the pinned hash. A local archive is checked if a hash is given."""
    try:
        if local is not None:
            data = local.read_bytes()
        else:
            with urllib.request.urlopen(URL, timeout=60) as response:
                data = response.read()
    except OSError as error:
        if local is not None:
            raise InputError(f"{local} cannot be read ({error.strerror}). Check --python-archive.") from error
        raise LloqError(
            f"{URL} could not be downloaded ({error}). Get it yourself and pass --python-archive."
        ) from error
    expected, found = sha256 or (None if local else SHA256), hashlib.sha256(data).hexdigest()
    if expected and found != expected.lower():
        raise InputError(f"{local or URL} has the SHA-256 {found}, not {expected}. Download it again from python.org.")
    return data


def unpack(data: bytes, name: object, folder: Path) -> None:
    """Unpack the interpreter, with the zip's `lib` as its only other path, so that no installed Python interferes."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {PurePosixPath(member): member for member in archive.namelist() if not member.endswith("/")}
            root = next(
                path.parent for path in members if path.name == _PATHS and path.with_name("pythonw.exe") in members
            )
            folder.mkdir(parents=True)
            for path, member in members.items():
                if path.parent == root and path.name == Path(path.name).name:
                    with archive.open(member) as source, (folder / path.name).open("wb") as target:
                        shutil.copyfileobj(source, target)
    except (zipfile.BadZipFile, StopIteration) as error:
        raise InputError(f"{name} is not the embeddable CPython {VERSION} for Windows. Get it from {URL}") from error
    (folder / _PATHS).write_bytes(b"python311.zip\r\n.\r\n..\\lib\r\n")
