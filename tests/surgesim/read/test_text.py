import gzip

import pytest

from configs.errors import InputError
from surgesim.read.text import read_text, utf8_blocks

STUDY = '# Café Zürich: £10 a day\nname = "car-sharing"\n'


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.toml"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_unicode_reads_the_same_however_it_is_saved(path, mark, encoding, newline):
    path.write_bytes((mark + STUDY.replace("\n", newline)).encode(encoding))
    assert read_text(path) == STUDY


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("", "utf-8"),
        ("£", "cp1252"),
        (STUDY, "cp1252"),
        ("penalty\n10 €\n", "cp1252"),
        ("дата;количество поездок за день\nпервое января;десять\n", "cp1251"),
        ("日付,利用件数\nこれは自転車の貸し出しの記録です,10\n", "cp932"),
    ],
)
def test_legacy_code_pages(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    with path.open("rb") as file:
        assert b"".join(utf8_blocks(file, "log")).decode() == text


def test_text_that_fits_two_code_pages_is_refused(path):
    path.write_bytes('description = "层活抄颤层活抄颤"\n'.encode("gbk"))
    with pytest.raises(InputError, match=r"could be in .*gb18030.*Save it again as UTF-8"):
        read_text(path)


@pytest.mark.parametrize(
    "data",
    [gzip.compress(STUDY.encode(), mtime=0), bytes(range(256)), bytes(64), STUDY.encode("utf-16")[:-1]],
)
def test_binary_and_damaged_files_are_refused(path, data):
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"study\.toml is not a text file"):
        read_text(path)


def test_what_cannot_be_opened_is_named(path):
    with pytest.raises(InputError, match=r"study\.toml: no such file"):
        read_text(path)
    with pytest.raises(InputError, match="is a folder"):
        read_text(path.parent)
    path.touch()
    with pytest.raises(InputError, match="cannot be read"):
        read_text(path / "below-a-file")


def test_a_pasted_windows_byte_does_not_spoil_utf_8(path):
    path.write_bytes("Zürich, Genève, Málaga: ".encode() + "£5".encode("cp1252"))
    assert read_text(path) == "Zürich, Genève, Málaga: £5"
