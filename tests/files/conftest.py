import pytest

from bams_lab.files.reader import read_sweeps


@pytest.fixture
def save(tmp_path):
    def save(content, name="sweep.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, **options: read_sweeps(save(content), **options)
