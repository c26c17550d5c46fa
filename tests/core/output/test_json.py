import json
import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from core.curves.calibration import Calibration
from core.data.status import Status
from core.output.text import json_text

#: Pieces that could be mistaken for the end of a string, or for a number.
texts = st.lists(st.sampled_from(['"', "\\", "NaN", "-Infinity", "\0", "\1", "µ", "null"])).map("".join)


@given(texts, texts, st.sampled_from([None, 2]))
def test_numbers_that_are_not_finite_become_null_and_text_stays_as_it_is(key, text, indent):
    written = json_text({key: [text, math.nan, text, -math.inf, np.array([1.5, np.inf])]}, indent)
    assert written == json.dumps({key: [text, None, text, None, [1.5, None]]}, indent=indent, ensure_ascii=False) + "\n"


def test_a_dataclass_is_written_by_its_fields_alone_and_a_status_as_its_text():
    calibration = Calibration(scale=np.float32(2), errors=((1.0, 0.1),))
    calibration.error_at(np.ones(1))  # which caches something on it
    written, status = json.loads(json_text([calibration, Status.no_limit("why")]))
    assert (list(written), written["scale"], status) == (list(Calibration.__dataclass_fields__), 2, "no limit: why")
