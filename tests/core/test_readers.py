"""What every reader of another program's files owes its users, tried on the plugins' samples."""

import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eoskit_core as ek

TESTS = Path(__file__).parents[1]
# The reader, what it opens, and the file within that to alter.
SAMPLES = [
    ("thermocalc", "hp/data/tc-ds-sample.txt", ""),
    ("perplex", "perplex/data/hp.dat", ""),
    ("perplex", "perplex/data/slb.dat", ""),
    ("perplex_table", "perplex/data/grid.tab", ""),
    ("hefesto", "slb/data/hefesto", "cats"),
    ("hefesto", "slb/data/hefesto", "phase/ol"),
]
ODD_WORDS = ["", "0", "-1", "1e99", "9" * 400, "NaN", "inf", "1/0", "(", "=", "end", "\n", "٣", "²"]
each_sample = pytest.mark.parametrize(("reader", "sample", "part"), SAMPLES)


def altered(folder, sample, part, change):
    source = TESTS / sample
    copy = folder / source.name
    if part and not copy.exists():
        shutil.copytree(source, copy)
    (copy / part).write_bytes(change((source / part).read_text("utf-8")))
    return copy


@each_sample
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_like_the_clean_one(tmp_path, reader, sample, part, encoding):
    def as_on_windows(text):
        return text.replace(" ", " \t").replace("\n", " \r\n").encode(encoding)

    dataset = ek.load_dataset(altered(tmp_path, sample, part, as_on_windows))
    assert dict(dataset) == dict(ek.load_dataset(TESTS / sample, reader=reader))


@each_sample
def test_a_truncated_file_is_refused_by_name(tmp_path, reader, sample, part):
    path = altered(tmp_path, sample, part, lambda text: text[: len(text) * 2 // 5].encode())
    with pytest.raises(ek.EoskitError, match=re.escape((path / part).name)):
        ek.load_dataset(path)


@pytest.mark.parametrize("reader", dict.fromkeys(reader for reader, _, _ in SAMPLES))
@pytest.mark.parametrize("content", [b"", b"P,V\n1,2\n", b"PK\x03\x04" + bytes(range(256))])
def test_a_foreign_file_is_refused_by_name(tmp_path, reader, content):
    (tmp_path / "foreign").write_bytes(content)
    with pytest.raises(ek.EoskitError, match="foreign: "):
        ek.load_dataset(tmp_path / "foreign", reader=reader)


@each_sample
@settings(derandomize=True, deadline=None, max_examples=60)
@given(data=st.data())
def test_a_damaged_file_gives_materials_or_an_error(tmp_path_factory, reader, sample, part, data):
    def damaged(text):
        start, stop = data.draw(st.sampled_from([m.span() for m in re.finditer(r"[\w.]+", text)]))
        return (text[:start] + data.draw(st.sampled_from(ODD_WORDS)) + text[stop:]).encode()

    folder = tmp_path_factory.getbasetemp() / f"damaged-{Path(part).name}"
    folder.mkdir(exist_ok=True)
    path = altered(folder, sample, part, damaged)
    try:
        materials = list(ek.load_dataset(path, reader=reader).values())
    except ek.EoskitError as error:
        assert path.name in str(error)
    else:
        assert all(isinstance(material, ek.Material) for material in materials)
