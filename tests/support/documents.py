"""A small simulated Skyline document, in its plain and its compact form.

It has one peptide in four standards. Its first transition is quantitative, and its second is not.
The second has a collision energy of its own.
"""

import base64
import struct

LEVELS = [1, 2, 4, 8]
ENERGY = 27.5
SLOPES = {"y4": 100.0, "y5": 30.0}

# Skyline's field numbers are repeated here, so that a wrong one in the reader fails a test.
_ITEM = 1
_PEAK_REPLICATE = 1
_PEAK_AREA = 9
_PRODUCT_MZ = 20
_RESULTS = 26
_ORDINAL = 13
_CHARGE = 15
_ION_TYPE = 24
_NOT_QUANTITATIVE = 31
_EXPLICIT_COLLISION_ENERGY = 32


def _varint(number):
    if number < 0x80:
        return bytes([number])
    return bytes([(number & 0x7F) | 0x80]) + _varint(number >> 7)


def _tag(field, wire_type):
    return _varint((field << 3) | wire_type)


def integer(field, value):
    return _tag(field, wire_type=0) + _varint(value)


def double(field, value):
    return _tag(field, wire_type=1) + struct.pack("<d", value)


def message(field, content):
    return _tag(field, wire_type=2) + _varint(len(content)) + content


def _float(field, value):
    return _tag(field, wire_type=5) + struct.pack("<f", value)


def transition_data():
    """The transitions as a protocol buffer."""
    transitions = b""
    for position, slope in enumerate(SLOPES.values()):
        peaks = b""
        for replicate, level in enumerate(LEVELS):
            peaks += message(_ITEM, integer(_PEAK_REPLICATE, replicate) + _float(_PEAK_AREA, slope * level))
        # Signed numbers are stored doubled, and 5 is the type y.
        ion = integer(_ION_TYPE, 5) + integer(_ORDINAL, 2 * (4 + position)) + integer(_CHARGE, 2)
        mz = ion + double(_PRODUCT_MZ, 400 + position)
        energy = message(_EXPLICIT_COLLISION_ENERGY, double(_ITEM, ENERGY)) if position == 1 else b""
        transitions += message(_ITEM, mz + energy + message(_RESULTS, peaks) + integer(_NOT_QUANTITATIVE, position))
    return transitions


def _plain_transitions():
    transitions = ""
    for position, (name, slope) in enumerate(SLOPES.items()):
        quantitative = "true" if position == 0 else "false"
        energy = f' explicit_collision_energy="{ENERGY}"' if position == 1 else ""
        peaks = "".join(f'<transition_peak replicate="r{level}" area="{slope * level}"/>' for level in LEVELS)
        transitions += (
            f'<transition fragment_type="y" fragment_ordinal="{name.removeprefix("y")}" product_charge="1" '
            f'quantitative="{quantitative}"{energy}>'
            f"<product_mz>{400 + position}</product_mz><transition_results>{peaks}</transition_results></transition>"
        )
    return transitions


def document(compact=False, quantification='<quantification weighting="1/x" fit="linear" normalization="none" />'):
    """The bytes of a .sky file."""
    replicates = "".join(
        f'<replicate name="r{level}" sample_type="standard" analyte_concentration="{level}">'
        f'<sample_file id="f{level}" file_path="r{level}.raw"/></replicate>'
        for level in LEVELS
    )
    if compact:
        transitions = f"<transition_data>{base64.b64encode(transition_data()).decode()}</transition_data>"
    else:
        transitions = _plain_transitions()
    return (
        f'<?xml version="1.0"?><srm_settings><settings_summary><peptide_settings>{quantification}</peptide_settings>'
        f'<measured_results>{replicates}</measured_results></settings_summary><peptide_list label_name="SIMULATED">'
        '<peptide sequence="ELVISK"><precursor charge="2" '
        f'precursor_mz="344.7">{transitions}</precursor></peptide></peptide_list></srm_settings>'
    ).encode()
