from abm.ensemble.store import Store
from tests.hpvtwin.small_studies import STORED


def test_a_replicate_store_of_format_version_1_opens(tmp_path):
    (tmp_path / "copy").write_bytes((STORED / "v1/replicates.sqlite").read_bytes())
    store = Store(tmp_path / "copy")
    assert store.get("example", 1).outputs.of("population")[0].tolist() == [50, 50]
    store.close()
