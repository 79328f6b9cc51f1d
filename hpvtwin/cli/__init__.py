"""The command line."""

from hpvtwin.cli.commands import main as main
