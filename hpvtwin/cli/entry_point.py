"""Start the command line, and end it with one plain line if something goes wrong."""

import atexit
import gc
import os
import sys
import warnings

import hpvtwin
from hpvtwin.cli.program import app

# What a command's libraries take, measured, by the option of `ulimit` that caps it.
_MIB_TO_START = {
    "list": {"-v": 290, "-d": 185},
    "show": {"-v": 485, "-d": 220},
    "run": {"-v": 590, "-d": 280},  # and every other study
}
_STATUS_OF_BAD_INPUT = 2
_STATUS_OF_CTRL_C = 130
_HOW_TO_RESUME = "The same command goes on from the replicates that were finished."


def main() -> None:
    _prepare_the_process()
    try:
        _check_memory_to_start(sys.argv[1:])
        app(prog_name="hpvtwin")
    except SystemExit as ending:
        if ending.code == _STATUS_OF_CTRL_C:
            print(f"Interrupted. {_HOW_TO_RESUME}", file=sys.stderr)
        raise
    except OSError as error:
        sys.exit(f"Error: {str(error).rstrip('.')}. {_HOW_TO_RESUME}")
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "can't start new thread" not in str(error):
            raise
        sys.exit(
            f"Error: Out of memory. Use fewer people or workers, or allow more. {_HOW_TO_RESUME}"
        )
    except hpvtwin.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_STATUS_OF_BAD_INPUT)


def _prepare_the_process() -> None:
    gc.set_threshold(20_000)  # the libraries' objects are so many that collecting is slow
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would search every package
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # our matrices are too small to gain
        os.environ.setdefault(name, "1")
    warnings.formatwarning = lambda message, *args, **kwargs: f"Warning: {message}\n"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # not every terminal has every character


def _check_memory_to_start(arguments: list[str]) -> None:
    """Under too low a `ulimit`, loading numpy and numba would abort or hang."""
    if not arguments or {"--help", "--version"} & set(arguments):
        return
    from hpv_core import free_memory

    command = "list" if "--toml" in arguments else arguments[0]  # neither loads a kernel
    needed = _MIB_TO_START.get(command, _MIB_TO_START["run"])
    free_memory.check_caps("to start", {cap: mib * free_memory.MIB for cap, mib in needed.items()})
    free_memory.share_one_heap_if_capped()
