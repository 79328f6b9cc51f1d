"""No modules import each other in a circle, even for their type annotations."""

import grimp
import networkx as nx

from hpv_core.source_hash import PACKAGES


def import_circles(imports):
    return [sorted(part) for part in nx.strongly_connected_components(imports) if len(part) > 1]


def test_no_modules_import_each_other_in_a_circle():
    modules = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = nx.DiGraph(
        {module: modules.find_modules_directly_imported_by(module) for module in modules.modules}
    )
    assert import_circles(imports) == []
    imports.add_edge("hpv_core.errors", "hpvtwin.scenarios")
    assert import_circles(imports) != []
