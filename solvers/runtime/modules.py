"""Telling the user's own modules from libraries."""

import sys
import sysconfig

INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


def is_users(module: str | None) -> bool:
    package = str(module).partition(".")[0]
    file = getattr(sys.modules.get(str(module)), "__file__", None) or ""
    library = package == "cyclefront" or package in sys.stdlib_module_names
    installed = file.startswith(INSTALLED) or "site-packages" in file or "dist-packages" in file
    return package == "__main__" or not (library or installed)
