"""Python runs this at start-up in each of the hub's processes. It makes `time.time` read the drill's clock.

libfaketime would need no code, but its version in Debian breaks `time.sleep`.
"""

import mmap
import os
import struct
import time
from pathlib import Path

with Path(os.environ["DRILL_CLOCK"]).open("rb") as file:
    _shared = mmap.mmap(file.fileno(), 8, access=mmap.ACCESS_READ)

time.time = lambda: struct.unpack("q", _shared)[0] / 1000
