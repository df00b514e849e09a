import os
import time

from nsst.base.files import stamps


def test_a_large_file_is_hashed_once_but_a_change_behind_its_old_date_is_noticed(tmp_path, monkeypatch):
    def stamp():
        return stamps.Stamp(tmp_path / "stamp", {"text": text}, {}, [])

    text = tmp_path / "text"
    text.write_bytes(b"a" * stamps._LARGE_BYTES)
    stamp().write()
    with monkeypatch.context() as patch:
        patch.delattr(stamps, "digest")
        assert stamp().why_stale() is None
    before = text.stat()
    time.sleep(0.02)
    text.write_bytes(b"b" * stamps._LARGE_BYTES)
    os.utime(text, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert stamp().why_stale() == f"{text} changed"
