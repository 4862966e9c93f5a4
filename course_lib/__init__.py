"""The library behind the course: `import course_lib as cl`.

The public names are listed in `__init__.pyi`. Each loads when it is first used, so the command line
starts at once and nothing imports Matplotlib until it draws.
"""

import sys

import lazy_loader

from .compatibility import OldPaths

sys.meta_path.insert(0, OldPaths())

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
