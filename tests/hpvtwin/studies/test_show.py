import re

import hpvtwin
from tests.hpvtwin.command_line import invoke


def test_list_and_show(tmp_path):
    assert "elbasha2008" in invoke("list")
    assert re.search(r"16/18 +1\.287 +0\.954", invoke("show", "ribassin2010"))
    assert "not Finnish survey data" in " ".join(invoke("show", "vanska2013").split())
    (tmp_path / "copy.toml").write_text(invoke("show", "ribassin2010:set1", "--toml"), "utf-8")
    assert hpvtwin.scenario(tmp_path / "copy.toml") == hpvtwin.scenario("ribassin2010:set1")
