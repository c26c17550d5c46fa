"""The one decoding layer: tell a file's type from its content, and open it as a Table."""

import hashlib
import zipfile
from pathlib import Path

from core.errors import InputError
from core.readers.containers.delimited import open_delimited
from core.readers.containers.excel import open_workbook
from core.readers.containers.size_limits import check_size
from core.readers.containers.table import Table
from core.readers.containers.typed_tables import PARQUET_MARK, open_parquet
from core.runtime.parallel import Progress, no_progress

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def first_bytes(path: Path) -> bytes:
    """The start of a file, or a message on why it cannot be read."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the report file inside it.")
    try:
        with path.open("rb") as file:
            head = file.read(4096)
    except FileNotFoundError as error:
        raise InputError(f"{path} was not found: it does not exist. Check the name and the folder.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Close it in other programs.") from error
    size = path.stat().st_size
    check_size(path.name, size, size)
    return head


def zip_names(path: Path) -> list[str] | None:
    """The members of a zip archive; None if the file is none."""
    if not first_bytes(path).startswith(_ZIP_MARK):
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"{path.name} is a truncated or damaged zip archive. Copy or save it again.") from error


def open_table(path: Path, encoding: str | None = None, progress: Progress = no_progress) -> Table:
    """Open CSV or TSV (plain or gzipped), a workbook or a Parquet file, whatever its name ends in."""
    head = first_bytes(path)
    if head.startswith(PARQUET_MARK):
        return open_parquet(path, progress)
    if head.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path.name} is an old or password-protected Excel file. Save it as plain .xlsx or CSV.")
    members = zip_names(path)
    if members is None:
        return open_delimited(path, encoding, progress)
    if "[Content_Types].xml" in members:
        return open_workbook(path, progress)
    if "project.json" in members:
        raise InputError(f"{path.name} is a saved project. Open it in the window, or with open_project() in Python.")
    raise InputError(f"{path.name} is a zip archive without a Skyline document. Unpack it and open the report.")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
