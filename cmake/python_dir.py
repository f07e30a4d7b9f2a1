# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the folder for Python packages under a prefix, relative to it.

That is one which Python searches already, if there is one. It is always three levels down, so
the extension modules find the library by the same relative path under any prefix.
"""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
# A virtual environment hides the folders of the system's Python, such as /usr/local's.
sys.prefix = sys.base_prefix
searched = [*site.getsitepackages([sys.base_prefix]), site.getusersitepackages()]
inside = [path for path in map(Path, searched) if path.resolve().parents[2] == prefix]
fallback = f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"
print(Path(*inside[0].parts[-3:]) if inside else fallback, end="")
