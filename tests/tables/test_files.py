import bz2
import gzip
import lzma
import os
import time
from functools import partial

import pytest

from mddc.budget import limits, until
from mddc.errors import InputError, LimitError, StoppedError
from mddc.tables.files import read_bytes, write_atomically

CONTENT = b"x,y\n" + b"".join(b"%d,%d\n" % (i, i * i) for i in range(500))
packers = pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, partial(lzma.compress, format=lzma.FORMAT_ALONE)]
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.bin"


@packers
def test_compression_is_told_by_content(path, pack):
    path.write_bytes(pack(CONTENT))
    assert read_bytes(path) == CONTENT


@pytest.mark.parametrize("data", [b"", b"BZh1,x\n", "]a,b\n1,2\n".encode("utf-16-le"), "a,b\n".encode("utf-32-le")])
def test_text_is_not_taken_for_a_compressed_stream(path, data):
    path.write_bytes(data)
    assert read_bytes(path) == data


@packers
def test_a_truncated_stream_is_an_error_that_names_the_file(path, pack):
    path.write_bytes(pack(CONTENT)[:-20])
    with pytest.raises(InputError, match=r"data\.bin.*damaged"):
        read_bytes(path)


@packers
def test_unpacking_stops_at_the_limit_on_bytes(path, pack):
    path.write_bytes(pack(bytes(100_000)))
    with limits(bytes=10_000), pytest.raises(LimitError, match=r"unpacked.*bytes"):
        read_bytes(path)


def test_reading_stops_at_the_deadline(path):
    path.write_bytes(CONTENT)
    with until(time.monotonic()), pytest.raises(StoppedError):
        read_bytes(path)


def test_a_missing_file_or_folder_is_an_input_error(path):
    with pytest.raises(InputError, match=r"cannot read .*data\.bin"):
        read_bytes(path)
    with pytest.raises(InputError, match=r"cannot write .*out"):
        write_atomically(path / "out", b"")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(path):
    def blocks():
        yield b"half"
        raise KeyboardInterrupt

    write_atomically(path, [b"o", b"ld"])
    with pytest.raises(KeyboardInterrupt):
        write_atomically(path, blocks())
    assert path.read_bytes() == b"old"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")
def test_writing_keeps_permissions_and_links(path):
    plain, link = path.with_name("plain"), path.with_name("link")
    plain.write_bytes(b"")
    write_atomically(path, b"old")
    assert path.stat().st_mode == plain.stat().st_mode
    path.chmod(0o640)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777, link.is_symlink()) == (b"new", 0o640, True)
