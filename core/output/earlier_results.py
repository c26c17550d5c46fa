"""What earlier runs left in a folder of results: which files may be removed, and which must be named."""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from core.version import PRODUCT

RECORD = "run.json"
#: The names of our results, by which they are known when no record lists them.
RESULT_NAME = re.compile(
    r"(analytes|transitions|samples|figuresofmerit|runs|bands|levels|comparison|curves|standards|filtered_features)\.csv"
    r"|(verdicts|qc_levels|qc_batches|batches|checks|calibration|ion_ratios|repeatability|ranges|trials)\.csv"
    r"|validation\.(pdf|xlsx)"
    r"|(results|matches|panel|proteins)\.csv|(results|panel)\.pdf|assay\.json"
    r"|(findings|peaks)\.csv|skyline_(annotations|exclusions|replicates|limits|transition_list)\w*\.csv"
    r"|skyline_peak_boundaries\w*\.tsv|results\.xlsx|report\.pdf|linearity\.pdf|project\.lloq"
)
#: No run can make these again: a project holds the user's review, and a restore file a document as it once was.
_IRREPLACEABLE = re.compile(r".*\.lloq|skyline_\w+_restore.*")


def file_hash(path: Path) -> str:
    """The SHA-256; empty if the file cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


@dataclass(frozen=True)
class EarlierResults:
    """A folder as its run.json described it before the present run."""

    folder: Path
    command: str = ""
    #: The SHA-256 of each file that the earlier run wrote, by name.
    hashes: dict[str, str] = field(default_factory=dict)
    #: The files that were already left over then.
    older_names: frozenset[str] = frozenset()

    @classmethod
    def read(cls, folder: Path) -> "EarlierResults":
        """A record that is missing, damaged or another program's vouches for no file."""
        try:
            record = json.loads((folder / RECORD).read_bytes())
            if record["program"] == PRODUCT:
                return cls(
                    folder,
                    command=record["command"],
                    hashes=dict(record["files"]),
                    older_names=frozenset(record["earlier_files"]),
                )
        except (OSError, ValueError, TypeError, KeyError):
            pass
        return cls(folder)

    @property
    def replaceable(self) -> list[str]:
        """The names of the files that a new run of the same command may remove."""
        return [name for name in self.hashes if not _IRREPLACEABLE.fullmatch(name)]

    def left_over(self, current: Iterable[str | Path]) -> list[Path]:
        """The results in the folder, except for the `current` files under whatever name."""
        identities = {_identity(path) for path in current}
        recorded = self.hashes.keys() | self.older_names
        # Only names in the folder's own listing count, so that a record cannot point outside it.
        ours = [path for path in self.folder.iterdir() if path.name in recorded or RESULT_NAME.fullmatch(path.name)]
        return sorted(path for path in ours if path.is_file() and _identity(path) not in identities)

    def remove_superseded(self, command: str, left_over: Iterable[Path], spared: Collection[str]) -> list[Path]:
        """Remove what an earlier run of the same command wrote, if it is unchanged and can be made again.

        Another command's results answer another question, so the new ones do not supersede them.
        """
        if command != self.command:
            return []
        removed = []
        removable = set(self.replaceable).difference(spared)
        for path in left_over:
            if path.name not in removable:
                continue
            if file_hash(path) == self.hashes[path.name]:
                try:
                    path.unlink()
                except OSError:  # open in another program; it is named as left over instead
                    continue
                removed.append(path)
        return removed


def _identity(path: str | Path) -> object:
    """Equal for all names of one file, such as those that differ in case on Windows."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    if status.st_ino == 0:  # some network and cloud drives give every file this number
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino
