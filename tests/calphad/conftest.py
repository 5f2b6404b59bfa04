import pytest

import eoskit_calphad as calphad

ELEMENTS = """\
ELEMENT VA VACUUM 0 0 0 !
ELEMENT AG FCC_A1 107.87 0 0 !
ELEMENT AU FCC_A1 196.97 0 0 !
ELEMENT CO HCP_A3 58.933 0 0 !
ELEMENT O 1/2_MOLE_O2(G) 15.999 0 0 !
"""


@pytest.fixture
def read(tmp_path):
    """Read these commands, which start on line 6, after those that declare five elements."""

    def read(text, elements=ELEMENTS, **options):
        path = tmp_path / "alloy.tdb"
        path.write_text(elements + text)
        return calphad.read_tdb(path, **options)

    return read


@pytest.fixture
def gibbs():
    def gibbs(material, temperature=700.0, pressure=1e5):
        return material.evaluate(pressure, temperature, errors="ignore").molar_gibbs

    return gibbs
