"""The options that several commands share, and which mean the same in each."""

from typing import Annotated

from typer import Argument, Option

from hpvtwin.cli.parsing import count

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
RANGE_METAVAR = "INPUT[=LOW:HIGH]"
