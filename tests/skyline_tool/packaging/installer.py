"""What Skyline's installer and launcher do with a tool zip, as read from their source."""

import re
from pathlib import PureWindowsPath
from xml.etree import ElementTree

MENU_KEYS = {"Title", "Command", "Arguments", "InitialDirectory", "OutputToImmediateWindow", "InputReportName"}
#: Where Skyline first unpacks the zip, if ClickOnce installed it for a user with a name of 40 characters.
UNPACKED_IN = (
    r"C:\Users\Maximiliane.von-Musterhausen.LABORATORY1\AppData\Local\Apps\2.0\AB1CDEF2.GH3\IJ4KLMN5.OP6"
    r"\skyl..tion_0123456789abcdef_001a.0001_0123456789abcdef\Tools\Temp\LLOQOptimizer"
)
MAX_PATH = 260
#: A folder must leave room for a file with a short name.
MAX_FOLDER = MAX_PATH - 12


def properties(data):
    text = re.sub(r"\\\r?\n\s*", "", data.decode("ascii"))
    assert "\\" not in text.replace("\\\\", ""), "every backslash must be doubled"
    return dict(line.replace("\\\\", "\\").split("=", 1) for line in text.splitlines() if line.strip())


def install(archive):
    """Check the installer's rules. Returns info.properties and the menu item."""
    names = archive.namelist()
    assert len({name.casefold() for name in names}) == len(names)
    assert all(name.isascii() and "\\" not in name and ".." not in name.split("/") for name in names)
    paths = [PureWindowsPath(UNPACKED_IN, name) for name in names]
    assert [path for path in paths if len(f"{path}.tmp") >= MAX_PATH or len(str(path.parent)) >= MAX_FOLDER] == []
    info = properties(archive.read("tool-inf/info.properties"))
    assert info["Name"]
    assert info["Identifier"].startswith("URN:LSID:")
    assert re.fullmatch(r"\d+(\.\d+){1,3}", info["Version"])
    (item,) = (
        properties(archive.read(name)) for name in names if re.fullmatch(r"tool-inf/(?!info\.).*\.properties", name)
    )
    assert {"Title", "Command"} <= set(item) <= MENU_KEYS
    assert item["Command"].replace("\\", "/") in names
    assert item["Command"].endswith(".exe")
    views = [
        view.get("name")
        for name in names
        if name.endswith(".skyr")
        for view in ElementTree.fromstring(archive.read(name))
    ]
    assert item["InputReportName"] in views
    return info, item


def expand(arguments, **macros):
    """Plain substitution without quoting; a macro without a value cancels the launch."""
    return re.sub(r"\$\((\w+)\)", lambda found: macros[found[1]], arguments)
