"""The command line."""

from hpvtwin.cli.commands import app as app
from hpvtwin.cli.entry_point import main as main
