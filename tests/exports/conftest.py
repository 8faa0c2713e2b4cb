import pytest

from mokuroku.documents.model import Creator, Document, Heading


@pytest.fixture(scope="session")
def book():
    def make(title="川辺の四季", **fields):
        usual = {
            "id": "trc:26000001",
            "source": "trc",
            "status": "published",
            "titles": [Heading(title, kind="proper")],
            "creators": [Creator("青木／一郎", "アオキ, イチロウ", kind="work", role="著")],
        }
        return Document(title=title, **usual | fields)

    return make
