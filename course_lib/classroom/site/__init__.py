"""The course as a static site, on which explorers and checks work with no kernel and no server."""

from .building import CONTENTS, build_site

__all__ = ["CONTENTS", "build_site"]
