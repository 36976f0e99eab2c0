import pytest

from sofc_bayes.spectra.reading import read_spectra


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text or bytes, from a file whose name tells nothing of its format."""
    path = tmp_path_factory.mktemp("spectra") / "spectrum.dat"

    def read(content, columns=None):
        path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        return read_spectra(path, columns=columns)

    return read
