import gzip
import io
import pickle
import zipfile

import pytest

from drinknet.networks import NetworkError, build
from drinknet.tables import source as _source
from drinknet.tables import source as _workbook
from tests.networks.files import read, workbook

ENTITIES = '<!DOCTYPE x [<!ENTITY a "Ann"><!ENTITY b "&a;&a;&a;">]>'


def repacked(change):
    """A workbook whose sheet has been changed."""
    book, packed = zipfile.ZipFile(io.BytesIO(workbook(Sheet=[[1, 2], [2, 3]]))), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in book.namelist():
            content = book.read(name)
            archive.writestr(name, change(content.decode()) if "sheet1" in name else content)
    return packed.getvalue()


def test_a_file_past_the_limit_is_not_opened(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(_source.MOST_BYTES + 1)
    with pytest.raises(NetworkError, match="limit is 2 GB"):
        build(tmp_path / "huge")


def test_unpacking_stops_at_the_limit(folder, monkeypatch):
    monkeypatch.setattr(_source, "_HELD_ON_TRUST", 10)
    assert read(folder, gzip.compress(b"1 2\n2 3\n3 4\n")).edges == 3
    monkeypatch.setattr(_source, "MOST_BYTES", 10**6)
    # The damaged end is never reached.
    with pytest.raises(NetworkError, match="unpacks to at least"):
        read(folder, gzip.compress(bytes(10**6)) * 20 + b"damaged")


def test_workbooks_past_the_limits(folder, monkeypatch):
    monkeypatch.setattr(_workbook, "MOST_UNPACKED", 10**5)
    monkeypatch.setattr(_workbook, "MOST_CELLS", 10**4)
    with pytest.raises(NetworkError, match="unpacks to"):
        read(folder, repacked(lambda sheet: sheet + " " * 10**5))
    for near, far in (('r="B2"', 'r="XFD2"'), ('row r="2"', 'row r="2000000000"')):
        with pytest.raises(NetworkError, match="10,000 cells"):
            read(folder, repacked(lambda sheet, a=near, b=far: sheet.replace(a, b)))


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices 2000000000\n",
        "%%MatrixMarket matrix coordinate pattern general\n2000000000 2000000000 0\n",
        "% sym unweighted\n% 1 2000000000 2000000000\n1 2\n",
        "# drinknet edge list\n# nodes: 0 to 1999999999\n",
    ],
)
def test_too_many_declared_nodes(folder, content):
    with pytest.raises(NetworkError, match="2,000,000,000 nodes, and the limit is 50,000,000"):
        read(folder, content)


def test_entities_are_never_expanded(folder):
    graph = '<graphml><graph><node id="n0"><data key="name">&b;</data></node></graph></graphml>'
    (folder / "other").write_text("Ann")
    outside = f'<!DOCTYPE x [<!ENTITY b SYSTEM "{(folder / "other").as_uri()}">]>'
    for content in (
        ENTITIES + graph,
        outside + graph,
        repacked(lambda sheet: ENTITIES + sheet),
        repacked(lambda sheet: (ENTITIES + sheet).encode("utf-16")),
    ):
        with pytest.raises(NetworkError, match="never expanded"):
            read(folder, content)


def test_nothing_is_unpickled_or_evaluated(folder):
    with pytest.raises(NetworkError, match="pickle"):
        read(folder, pickle.dumps([(1, 2)]))
    with pytest.raises(NetworkError, match="no number for a weight"):
        read(folder, "1 2 {'weight': 1+1}\n", weighted=True)
