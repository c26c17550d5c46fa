import os
import subprocess
import sys

import pytest

from core.runtime.compiled import subroutine_options


def test_an_unknown_numba_compiles_without_undocumented_options():
    assert subroutine_options("0.60.0")["_nrt"] is False
    assert subroutine_options("9.0.0") == {}


@pytest.mark.parametrize(("suffix", "kept_bytes"), [("nbi", 0), ("nbc", 100)])
@pytest.mark.thorough
def test_a_damaged_cache_is_compiled_again(tmp_path, suffix, kept_bytes):
    code = (
        "import numpy as np; from core.methods.profile.areas_kernel import fill_non_detections as kernel;"
        "kernel(np.ones((1, 1, 1)), np.ones((1, 1)), np.ones(1, int))"
    )
    environment = os.environ | {"LLOQ_HOME": str(tmp_path)}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept_bytes])
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)
    assert path.stat().st_size > kept_bytes
