"""The command line's options, which mean the same in every command."""

import re
from typing import Annotated

from typer import Argument, BadParameter, Option


def number(text: str | float) -> float:
    """A number as people type it, such as 0.9 or 90%."""
    from hpv_core.typed_input import number_in

    if (value := number_in(str(text))) is None:
        raise BadParameter(f"{text!r} is not a number.")
    return value


def count(text: str | int) -> int:
    """A whole number as people type it, such as 50000, 50,000, 50k or 5e4."""
    from hpv_core.typed_input import count_in

    if re.fullmatch(r"\d{1,3}\.\d{3}", str(text)):
        raise BadParameter(f"{text!r} could be thousands or a fraction. Leave out the point.")
    if (value := count_in(str(text))) is None or value % 1 != 0:
        raise BadParameter(f"{text!r} is not a whole number.")
    return int(value)


Scenario = Annotated[
    str,
    Argument(help="A TOML file, or NAME with optional variants: ribassin2010:set1,scenario2."),
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change an input. Repeatable.")
]
Engines = Annotated[list[str] | None, Option("--engine", help="compiled, mesa or ode.")]
AgentEngine = Annotated[list[str] | None, Option("--engine", help="compiled or mesa.")]
Population = Annotated[int | None, Option(parser=count, help="People of both sexes at time 0.")]
Years = Annotated[int | None, Option(parser=count, help="Years from the start of vaccination.")]
Replicates = Annotated[
    int | None, Option(parser=count, help="Runs of people, each with its own random stream.")
]
Seed = Annotated[int | None, Option(help="By default one is drawn and recorded.")]
Workers = Annotated[int | None, Option(help="Local cores to use. By default all.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run the replicates on this Dask scheduler.")
]
Out = Annotated[
    str | None, Option(metavar="DIR", help="The result folder. By default a new one in results/.")
]
Report = Annotated[bool, Option(help="Write report.html.")]
Draws = Annotated[
    str | None, Option(metavar="DIR", help="A calibration's folder: each replicate takes a draw.")
]
RANGE = "INPUT[=LOW:HIGH]"
