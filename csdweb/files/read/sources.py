"""Whatever a user gives for results, as one table: paths, open files and frames, one or several."""

import glob
import os
import stat
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path, PurePath
from typing import Any

from csdweb.core.base.errors import InputError
from csdweb.files import limits
from csdweb.files.names import distinct
from csdweb.files.read import frames
from csdweb.files.read.options import ReadOptions
from csdweb.files.read.reader import Progress, read_table, row_per_run
from csdweb.files.read.stacking import stack
from csdweb.files.read.table import Table
from csdweb.files.wording import quoted

_LONGEST_EXTENSION = 8  # ".parquet"; in "rate_0.25" the point starts none


@dataclass(frozen=True)
class Content:
    """What an open file held. `decoded` text has been encoded again as UTF-8."""

    data: bytes
    decoded: bool = False


def read_sources(named: Mapping[str, Any], options: ReadOptions, progress: Progress | None = None) -> Table:
    """`named` holds paths, frames or contents, as `named_sources` gives them."""
    limits.check_files(len(named))
    sizes = [_size(one) for one in named.values() if isinstance(one, str | os.PathLike)]
    sizes += [len(one.data) for one in named.values() if isinstance(one, Content)]
    limits.check_bytes(sum(sizes), len(named))
    if len(named) == 1:
        return _read_one(next(iter(named.values())), options, progress)
    tables = {}
    for done, (name, one) in enumerate(named.items()):
        if progress:
            progress(done / len(named))
        try:
            tables[name] = _read_one(one, options, None)
        except InputError as error:
            raise InputError(f"File {quoted(name)}: {error.sentence}", error.field, flag=error.flag) from None
        limits.check_extent(rows=sum(table.rows for table in tables.values()))
    return stack(tables, "file")


def read_path(path: str | os.PathLike[str]) -> Table:
    return read_table(_content(path))


def short_names(paths: Sequence[str]) -> list[str]:
    """The files' names without their extensions, and with their folders where those differ."""
    parts = [PurePath(path).parts or ("",) for path in paths]
    levels = zip(*(found[:-1] for found in parts), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))
    return distinct(["/".join([*found[shared:-1], _stem(found[-1])]) for found in parts])


def _stem(name: str) -> str:
    suffix = PurePath(name).suffix
    is_extension = suffix[1:2].isalpha() and len(suffix) <= _LONGEST_EXTENSION
    return name.removesuffix(suffix) if is_extension else name


def named_sources(source: Any) -> dict[str, Any]:
    """`source` is a path, an open file or a frame; a list of them; or a dict of them by name."""
    if isinstance(source, Mapping) and not frames.is_frame(source):
        named = {str(name): one for name, one in source.items()}
    else:
        given = source if isinstance(source, list | tuple) else [source]
        sources = [match for one in given for match in _matches(one)]
        paths = [_path(one) or f"part {number}" for number, one in enumerate(sources, 1)]
        named = dict(zip(short_names(paths), sources, strict=True))
    if not named:
        raise InputError("No file is given; name at least one.", "path")
    limits.check_files(len(named))
    return {name: _held(one) for name, one in named.items()}


def _matches(source: Any) -> list[Any]:
    """Windows' shells leave "runs/*.csv" to the program."""
    if isinstance(source, str) and "*" in source and not os.path.exists(source):
        return sorted(glob.glob(source)) or [source]
    return [source]


def _path(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    name = getattr(source, "name", None) if hasattr(source, "read") else None
    return name if isinstance(name, str) else ""


def _read_one(source: Any, options: ReadOptions, progress: Progress | None) -> Table:
    if isinstance(source, str | os.PathLike):
        return read_table(_content(source), options, progress)
    if isinstance(source, Content):
        return read_table(
            source.data, replace(options, encoding="utf-8") if source.decoded else options, progress
        )
    if frames.is_frame(source):
        return row_per_run(frames.read_frame(source))
    raise InputError(
        f"Results cannot be read from a {type(source).__name__}; give a path, an open file or a "
        "DataFrame, or pass arrays to csdweb.fit.",
        "path",
    )


def _held(source: Any) -> Any:
    """An open file can be read only once."""
    if not hasattr(source, "read") or frames.is_frame(source):
        return source
    try:
        content = source.read(limits.MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f'The open file cannot be read ({error}); open it with "rb".', "path") from None
    limits.check_bytes(len(content))
    if isinstance(content, str):
        return Content(content.encode(errors="replace"), decoded=True)
    return Content(bytes(content))


def _size(path: str | os.PathLike[str]) -> int:
    try:
        status = Path(path).stat()
    except OSError as error:
        raise _unreadable(path, error.strerror) from None
    if stat.S_ISDIR(status.st_mode):
        raise _unreadable(path, "it is a folder")
    return status.st_size


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        size = _size(path)
        limits.check_bytes(size)
        with open(path, "rb") as file:
            # A pipe has no size to check beforehand.
            return file.read(size or limits.MAX_BYTES + 1)
    except OSError as error:
        raise _unreadable(path, error.strerror) from None


def _unreadable(path: str | os.PathLike[str], reason: str | None) -> InputError:
    reason = (reason or "it cannot be opened").lower()
    return InputError(f"Cannot read {os.fsdecode(path)!r}: {reason}; check the file's path.")
