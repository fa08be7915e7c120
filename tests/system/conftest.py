import shutil
import tempfile
from pathlib import Path

import pytest

from rig import Rig


@pytest.fixture
def rig():
    # Not tmp_path: a Unix socket's path must be short.
    folder = Path(tempfile.mkdtemp(prefix='rtugate-test-'))
    made = Rig(folder)
    try:
        yield made
    finally:
        try:
            made.close()
        finally:
            shutil.rmtree(folder)
