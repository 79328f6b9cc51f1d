"""The command line, run in this process."""

from typer.testing import CliRunner

from hpvtwin.cli import app

SMALL_OPTIONS = ["--population", "500", "--years", "3", "--replicates", "2"]


def invoke(*arguments):
    """What a command prints. It must succeed."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def printed_by(*arguments):
    """What a command prints, whether or not it succeeds."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output
