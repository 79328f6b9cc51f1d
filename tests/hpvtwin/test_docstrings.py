"""The public names have full docstrings, and their examples give what they show."""

import doctest
import inspect
import re

import pytest
from matplotlib import pyplot

import hpvtwin
from hpvtwin.studies.shared.run_options import RunOptions

PUBLIC = {name: getattr(hpvtwin, name) for name in hpvtwin.__all__}
MEMBERS = {
    f"{name}.{member_name}": member
    for name, value in PUBLIC.items()
    if inspect.isclass(value)
    for member_name, member in inspect.getmembers(value)
    if not member_name.startswith("_")
    and (inspect.isfunction(member) or inspect.isdatadescriptor(member))
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
REQUIRED = {*FUNCTIONS, "Result", "Result.fitted", "Result.plot", "Result.save"}
DOCUMENTED = {
    name: value
    for name, value in (PUBLIC | MEMBERS).items()
    if name in REQUIRED or ">>>" in (inspect.getdoc(value) or "")
}


def section(docstring, title):
    """The text under a numpydoc heading."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring, flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True)).get(title, "")


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_has_an_example_that_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    docstring, report = inspect.getdoc(DOCUMENTED[name]), []
    examples = doctest.DocTestParser().get_doctest(docstring, {"hpvtwin": hpvtwin}, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(examples, out=report.append)
    pyplot.close("all")
    assert outcome.attempted > 0
    assert outcome.failed == 0, "".join(report)


@pytest.mark.parametrize(
    "name", [name for name in DOCUMENTED if inspect.isfunction(DOCUMENTED[name])]
)
def test_a_docstring_describes_exactly_the_parameters_of_its_function(name):
    expected = set(inspect.signature(DOCUMENTED[name]).parameters) - {"self"}
    if "run_options" in expected:
        expected = expected - {"run_options"} | set(RunOptions.__annotations__)
    text = section(inspect.getdoc(DOCUMENTED[name]), "Parameters")
    entries = [line.partition(":")[0] for line in text.splitlines() if not line.startswith(" ")]
    assert set(re.findall(r"\w+", " ".join(entries))) == expected


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_says_what_it_returns_and_raises(name):
    docstring = inspect.getdoc(FUNCTIONS[name])
    assert section(docstring, "Returns")
    assert "InputError" in section(docstring, "Raises")
