"""Keep every file of the zip within the longest path that Windows allows, where Skyline unpacks it."""

from pathlib import Path

from core.errors import LloqError, listing

#: MAX_PATH, without the zero that ends a string.
_LONGEST_PATH = 259
_LONGEST_USER_NAME = 40
#: The usual installer, ClickOnce, puts Skyline in the user's folder under random names of these lengths.
_SKYLINE_FOLDER = "\\".join(
    ("C:", "Users", "u" * _LONGEST_USER_NAME, "AppData", "Local", "Apps", "2.0", "x" * 12, "x" * 12, "x" * 54)
)
#: Room for an ending such as .tmp, under which a file may be written first.
_SPARE = 4


def longest_member(zip_name: str) -> int:
    """How many characters a path in the zip may have. Skyline unpacks it in Tools\\Temp, and then moves it up."""
    folder = f"{_SKYLINE_FOLDER}\\Tools\\Temp\\{Path(zip_name).stem}\\"
    return _LONGEST_PATH - len(folder) - _SPARE


def fit_paths(staging: Path, zip_name: str) -> None:
    """Remove the bytecode that lies too deep, since Python can do with its source. Refuse any other such file."""
    limit = longest_member(zip_name)
    too_long = []
    for path in sorted(staging.rglob("*")):
        name = path.relative_to(staging).as_posix()
        if len(name) <= limit or not path.is_file():
            continue
        if path.parent.name == "__pycache__":
            path.unlink()
        else:
            too_long.append(name)
    if too_long:
        raise LloqError(
            f"Skyline could not unpack {listing(too_long)} for a Windows user with a long name, as a path in the zip "
            f"may have {limit} characters. Pin another version of that library, or list the file as unused in "
            "skyline_tool/packaging/libraries.py."
        )
