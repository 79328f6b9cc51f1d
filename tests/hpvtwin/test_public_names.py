import pkgutil

import hpvtwin


def test_no_module_can_replace_a_public_name_by_being_imported():
    modules = {module.name for module in pkgutil.iter_modules(hpvtwin.__path__)}
    assert "cli" in modules
    assert modules & set(hpvtwin.__all__) == set()
