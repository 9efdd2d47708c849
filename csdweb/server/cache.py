"""The diskcache behind Dash's background callbacks. It holds their results, and never a run."""

import sqlite3
from pathlib import Path

import diskcache

from csdweb.core.base.errors import InputError


def open_cache(root: Path) -> diskcache.Cache:
    try:
        (root / "cache").mkdir(mode=0o700, exist_ok=True)  # diskcache unpickles what it finds there
        return diskcache.Cache(str(root / "cache"))
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"Cannot use the data folder {root}: {error}. Free some space there, or delete its cache folder, "
            "which holds no runs."
        ) from None
