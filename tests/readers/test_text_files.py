import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from dcoco.readers import decompression, limits
from dcoco.readers.data.files import read_dataset
from dcoco.readers.text import TextFile
from dcoco.support.errors import InputError

EXAMPLES = b"1 1:0.5\n-1 2:3\n"


def zipped(content, names=("examples",)):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="examples"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("block_bytes", range(4, 12))
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lines_do_not_depend_on_where_blocks_end(saved, monkeypatch, encoding, block_bytes):
    monkeypatch.setattr(decompression, "BLOCK_BYTES", block_bytes)
    path = saved("e\u0301\r\n\r\n−１．5\xa0²\r\ufeffa\n\nlast\r\n\x1a".encode(encoding))
    assert list(TextFile(path).lines()) == ["é", "", "-1.5 ²", "a", "", "last"]


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_packing_is_told_from_the_content(saved, pack):
    dataset = read_dataset(saved(pack(EXAMPLES), "my data.v2.svm.gz"))
    assert dataset.features.toarray().tolist() == [[0.5, 0], [0, 3]]
    assert dataset.name == "my data.v2"


@pytest.mark.parametrize("pack", PACKERS)
def test_a_cut_archive_is_refused(saved, pack):
    with pytest.raises(InputError, match="damaged or cut short"):
        read_dataset(saved(pack(EXAMPLES * 100)[:-9]))


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_a_tiny_archive_that_unpacks_without_end_is_refused_before_it_is_parsed(saved, monkeypatch, pack):
    monkeypatch.setattr(limits, "ANY_RATIO_BYTES", 12 * 2**20)
    size = 0
    with pytest.raises(InputError, match="decompresses to more than 12 MB"):
        for block in decompression.decompressed_blocks(saved(pack(EXAMPLES * 2**20))):
            size += len(block)
    assert size <= 8 * 2**20


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_FILE_BYTES", "dcoco's limit"), ("MAX_LINE_BYTES", "line 3: the line is over")],
)
def test_limits_on_size(saved, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match=message):
        read_dataset(saved(EXAMPLES + b"1" * 200))


def test_data_past_the_machines_memory_is_refused(saved, monkeypatch):
    monkeypatch.setattr("dcoco.support.limits.available_memory", lambda: 10)
    with pytest.raises(InputError, match="GB of memory"):
        read_dataset(saved(EXAMPLES))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (EXAMPLES + bytes(20), "not plain text"),
        (EXAMPLES.decode().encode("utf-16")[:-1], "not valid utf-16"),
        (zipped(EXAMPLES, ["train", "test"]), "archive of 2 files"),
        (zipped(b"", ["[Content_Types].xml", "xl/workbook.xml"]), "Save it as CSV"),
    ],
    ids=["zero bytes", "half a character", "two files", "workbook"],
)
def test_what_is_not_one_text_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_dataset(saved(content))


def test_a_path_that_is_not_a_file_is_refused(tmp_path):
    for path, message in [(None, "not valid"), (tmp_path, "a folder"), (tmp_path / "absent", "no file")]:
        with pytest.raises(InputError, match=f"dataset.path.*{message}"):
            read_dataset(path)
