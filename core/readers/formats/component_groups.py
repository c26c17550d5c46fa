"""Find which components of a table are ions of one analyte."""

import re

import numpy as np
import pandas as pd

from core.errors import listing
from core.readers.formats.components import Components, as_numbers
from core.readers.formats.instrument_exports import QUANTIFIER, qualifier_name

#: 'Drugol 2', 'Drugol_Qual', 'Drugol [QUAL]'.
_ION_SUFFIX = re.compile(r"(?i)(?<=\S)[ _.(\[-]+(?:q?[1-4]|quant?(?:ifier)?|qual(?:ifier)? ?\d?)[)\]]?$")
_NAMED_AS_QUALIFIER = re.compile(r"(?i)[ _.(\[-]qual(?:ifier)? ?\d?[)\]]?$")
#: In minutes. The ions of one compound elute together.
_SAME_TIME = 0.05
_SAME_TIME_IF_STATED = 0.2
_SAME_MZ = 0.5


def group_components(
    components: Components,
    group: pd.Series | str = "",
    is_qualifier: pd.Series | bool = False,
    is_quantifier: pd.Series | bool = False,
) -> None:
    """Give each row its analyte and transition.

    Labs also use groups for classes of compounds, so a stated group holds only if its times and levels agree.
    """
    if components.table.header.assigned & {"analyte", "transition"}:
        return
    name = components.of("analyte")
    is_candidate = (name != "") & (components.of("standard_type") == "")
    table = pd.DataFrame(
        {
            "group": group,
            "is_qualifier": name.str.contains(_NAMED_AS_QUALIFIER) | is_qualifier,
            "is_quantifier": is_quantifier,
            "precursor": as_numbers(components.of("precursor_mz")),
            "time": as_numbers(components.of("retention_time")).where(lambda time: time > 0),
            "area": as_numbers(components.of("area")).fillna(0),
            "top": as_numbers(components.of("concentration")),
        }
    )[is_candidate]
    # The largest peak has the surest time.
    described = table.sort_values("area", ascending=False, kind="stable").groupby(name).first()
    described["top"] = table["top"].groupby(name).max()
    described["stem"] = [_ION_SUFFIX.sub("", text) for text in described.index]
    described["number"] = [_ion_number(text) for text in described.index]
    described = described.loc[name[is_candidate].unique()]

    analyte, transition, unstated = {}, {}, []
    members = _members(described, types_are_stated=bool(np.any(is_qualifier)))
    for quantifier, qualifiers in members.items():
        title = _title(described, quantifier, qualifiers)
        for number, member in enumerate([quantifier, *qualifiers]):
            analyte[member] = title
            transition[member] = qualifier_name(number) if number else QUANTIFIER
        unstated += [f"{member} of {quantifier}" for member in qualifiers if not described["is_qualifier"][member]]
    components.added["analyte"] = name.map(analyte).fillna(name)
    components.added["transition"] = name.map(transition).fillna(QUANTIFIER).where(name != "", "")

    source, warnings = components.table.name, components.table.warnings
    if unstated:
        column = components.table.header.name_of("analyte")
        warnings.append(
            f"{source}: these are read as qualifiers, by their groups, names and times: {listing(unstated, 4)}. "
            f'To keep them apart, add --column "analyte={column}".'
        )
    if alone := [member for member in members if described["is_qualifier"][member]]:
        warnings.append(
            f"{source}: the qualifiers {listing(alone)} are read as analytes, since no quantifier of their group has "
            "their retention time and concentrations."
        )


def _ion_number(name: str) -> int:
    """2 for 'Drugol 2'; 1 for a name without a number."""
    suffix = _ION_SUFFIX.search(name)
    digit = re.search(r"\d", suffix[0]) if suffix else None
    return int(digit[0]) if digit else 1


def _members(described: pd.DataFrame, types_are_stated: bool) -> dict[str, list[str]]:
    """Each quantifier's qualifiers. Where the table does not say, the lowest number quantifies, or else the first."""
    members: dict[str, list[str]] = {}
    ions = described.sort_values(["is_qualifier", "number"], kind="stable").to_dict("index")
    for name, ion in ions.items():
        may_qualify = ion["is_qualifier"] or not types_are_stated
        owners = [other for other in members if may_qualify and _belongs(ion, ions[other])]
        if owners:
            owner = next((other for other in owners if ions[other]["stem"] == ion["stem"]), owners[0])
            members[owner].append(str(name))
        else:
            members[str(name)] = []
    return members


def _belongs(ion: dict, quantifier: dict) -> bool:
    """A comparison with a time or level that is not known is false."""
    gap = abs(ion["time"] - quantifier["time"])
    if ion["group"] != quantifier["group"] or abs(ion["top"] - quantifier["top"]) > 0:
        return False
    is_namesake = ion["stem"] == quantifier["stem"]
    if ion["is_qualifier"]:
        return (ion["group"] != "" or is_namesake) and not gap > _SAME_TIME_IF_STATED
    if ion["group"] and is_namesake:
        return not gap > _SAME_TIME_IF_STATED
    # The lipids of a class elute together too, on HILIC or without a column.
    if ion["is_quantifier"] or abs(ion["precursor"] - quantifier["precursor"]) > _SAME_MZ:
        return False
    return (ion["group"] != "" or is_namesake) and gap <= _SAME_TIME


def _title(described: pd.DataFrame, quantifier: str, qualifiers: list[str]) -> str:
    """The name of the group or the stem that just these components share, or else the quantifier's."""
    own = {quantifier, *qualifiers}
    for kind in ("group", "stem") if qualifiers else ():
        title = described[kind][quantifier]
        is_free = title in own or title not in described.index
        if title and is_free and set(described.index[described[kind] == title]) == own:
            return str(title)
    return quantifier
