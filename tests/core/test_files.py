import codecs

import pytest

import eoskit_core as ek
from eoskit_core.files import atomic_path, read_text, write_atomically

TEXT = "# Grüneisen’s γ\nK_0 = 1\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_alike_however_it_was_saved(tmp_path, encoding, ending):
    text = TEXT.replace("γ", "") if encoding == "cp1252" else TEXT
    (tmp_path / "a").write_bytes(text.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04\0\0abcdefghij", "not a text file"),
        (codecs.BOM_UTF16_LE + b"a\0b", "cut short"),
        (b"x" * 101, "larger than the limit"),
    ],
)
def test_unreadable_content_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(ek.EoskitError, match=message):
        read_text(tmp_path / "a", limit=100)


def test_a_wrong_path_is_explained(tmp_path):
    (tmp_path / "mine.toml").touch()
    with pytest.raises(ek.EoskitError, match=r"no such file; did you mean 'mine\.toml'"):
        read_text(tmp_path / "mien.toml")
    with pytest.raises(ek.EoskitError, match="it is a folder"):
        read_text(tmp_path)
    with pytest.raises(ek.EoskitError, match="there is no folder"):
        write_atomically(tmp_path / "absent" / "a", "")


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    target = tmp_path / "plot.png"
    write_atomically(target, b"old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as temporary:
        assert temporary.suffix == ".png"
        temporary.write_bytes(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [target]
    assert target.read_bytes() == b"old"


def test_writing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "a", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_atomically(link, TEXT)
    assert link.is_symlink()
    assert target.read_text("utf-8") == TEXT
    assert target.stat().st_mode & 0o777 == 0o600
