"""An upload, and what was made of it, does not stay."""

import os

from csdweb.server import uploads


def upload(root, name, changed=None):
    path = root / "uploads" / name
    uploads.folder_beside(path).mkdir(parents=True)
    path.parent.mkdir(exist_ok=True)
    path.touch()
    if changed is not None:
        os.utime(path, (changed, changed))
    return path


def left(root):
    return [sorted(os.listdir(root / folder)) for folder in ("uploads", "tables")]


def test_old_uploads_and_the_tables_of_cancelled_ones_go_without_a_new_upload(tmp_path):
    upload(tmp_path, "ann.new"), upload(tmp_path, "ann.old", changed=0)
    upload(tmp_path, "bo.cancelled").unlink()
    uploads.sweep(tmp_path)
    assert left(tmp_path) == [["ann.new"]] * 2


def test_a_further_upload_displaces_only_its_owners_oldest(tmp_path):
    now = upload(tmp_path, "ann.3").stat().st_mtime
    for seconds, name in enumerate(("ann.2", "ann.1", "bo.1"), 1):
        upload(tmp_path, name, changed=now - seconds)
    uploads.sweep(tmp_path, newcomer="ann")
    assert left(tmp_path) == [["ann.2", "ann.3", "bo.1"]] * 2
