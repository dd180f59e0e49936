import shutil

import pytest

from db.catalog import Catalog


@pytest.fixture
def other(study, tmp_path):
    with Catalog.open(shutil.copytree(study.folder, tmp_path / "other")) as copy:
        yield copy
