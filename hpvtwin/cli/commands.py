"""Each command's options, defaults and help.

A command hands its `locals()`, which are its options by name, to `run_study`. Heavy packages load
only once a command runs, so that help is quick.
"""

import json
from typing import Annotated

import typer
from typer import Argument, Option

import hpvtwin
from hpvtwin.cli import options, parsing
from hpvtwin.cli.run_study import run_study

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"hpvtwin {hpvtwin.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, Option("--version", callback=_print_version, is_eager=True)] = False,
) -> None:
    """HPV transmission as people on a partnership network, beside its deterministic twin."""


@app.command("list")
def list_scenarios() -> None:
    """List the built-in scenarios and their variants."""
    from hpvtwin.studies.list import print_catalogue

    print_catalogue()


@app.command()
def show(
    scenario: options.Scenario,
    settings: options.Settings = None,
    toml: Annotated[bool, Option("--toml", help="Print an editable copy instead.")] = False,
) -> None:
    """Show a scenario's inputs, their sources, and R0."""
    from hpvtwin.studies.show import print_scenario, print_toml

    chosen = parsing.scenario_with_settings(scenario, settings)
    if toml:
        print_toml(chosen)
    else:
        print_scenario(chosen)


@app.command()
def run(
    scenario: options.Scenario,
    settings: options.Settings = None,
    engine: options.Engines = None,
    population: options.Population = 100_000,
    years: options.Years = 50,
    replicates: options.Replicates = 10,
    seed: options.Seed = None,
    draws: options.Draws = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Run people beside their twin. --engine is repeatable: by default compiled and ode."""
    run_study("run", locals())


@app.command()
def converge(
    scenario: options.Scenario,
    settings: options.Settings = None,
    engine: options.AgentEngine = None,
    population: options.Population = None,
    years: options.Years = 10,
    replicates: options.Replicates = None,
    precision: Annotated[
        float, Option(parser=parsing.number, help="Give the population for this error.")
    ] = 0.001,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Check that people converge to the twin.

    --population is the largest of four sizes, by default 256,000. Replicates are added until the
    slope is sure, unless you give their number. The exit status is 1 if people do not converge.
    """
    if not run_study("converge", locals()).findings["converges"]:
        raise typer.Exit(1)


@app.command()
def reproduce(
    paper: Annotated[str | None, Argument(help="By default all five.")] = None,
    engine: options.Engines = None,
    population: options.Population = 100_000,
    replicates: options.Replicates = 6,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Put published figures beside ours. --engine compiled adds people's averages."""
    run_study("reproduce", locals())


@app.command()
def audit(
    scenario: options.Scenario,
    settings: options.Settings = None,
    engine: options.AgentEngine = None,
    population: options.Population = None,
    years: options.Years = 30,
    replicates: options.Replicates = 8,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Find what each deterministic assumption changes.

    By default the population holds about 3,000 infected women, within 20,000 to 250,000 people.
    """
    run_study("audit", locals())


@app.command()
def network(
    scenario: options.Scenario,
    settings: options.Settings = None,
    engine: options.AgentEngine = None,
    population: options.Population = 5000,
    years: options.Years = 10,
    seed: options.Seed = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Describe the partnership network, and export GraphML."""
    run_study("network", locals())


@app.command()
def eliminate(
    scenario: options.Scenario,
    hpv_type: Annotated[
        list[str] | None,
        Option(help="As in 16,18, or repeated. By default each type; `any` is all together."),
    ] = None,
    settings: options.Settings = None,
    engine: options.AgentEngine = None,
    population: options.Population = 10_000,
    years: options.Years = 100,
    replicates: options.Replicates = 100,
    precision: Annotated[
        float | None,
        Option(
            parser=parsing.number, help="Add replicates until no interval of extinction is wider."
        ),
    ] = None,
    threshold: Annotated[
        float, Option(parser=parsing.number, help="The prevalence to fall under.")
    ] = 0.001,
    least_coverage: Annotated[
        float | None,
        Option(
            parser=parsing.number,
            metavar="CHANCE",
            help="Find the least coverage of girls with this chance.",
        ),
    ] = None,
    coverage_map: Annotated[
        bool, Option("--coverage-map", help="Map the chance over girls' and boys' coverage.")
    ] = False,
    community_size: Annotated[
        bool, Option("--community-size", help="Find the critical community size.")
    ] = False,
    introduce: Annotated[
        int | None, Option(metavar="TIME", help="Find the chance that one case then takes hold.")
    ] = None,
    control: Annotated[bool, Option(help="Also run the scenario without vaccination.")] = True,
    seed: options.Seed = None,
    draws: options.Draws = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Find whether and when a type dies out.

    For imported infections, --set imports=RATE. For a programme that stops or dips,
    --set pause=FROM or --set "pause=[FROM, UNTIL, SHARE]".
    """
    run_study("eliminate", locals())


@app.command()
def economics(
    scenario: options.Scenario,
    strategies: Annotated[
        list[str] | None, Option("--strategy", help="A variant to compare. Repeatable.")
    ] = None,
    settings: options.Settings = None,
    engine: options.Engines = None,
    population: options.Population = 100_000,
    years: options.Years = 100,
    replicates: options.Replicates = 10,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Compare strategies' costs and QALYs, by default on the twin."""
    run_study("economics", locals())


@app.command()
def sensitivity(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar=options.RANGE_METAVAR,
            help="Repeatable. By default the first few inputs, by a quarter.",
        ),
    ] = None,
    outcome: Annotated[str, Option(help="A measure, r0 or r_vaccinated.")] = "prevalence",
    hpv_type: Annotated[str, Option(help="The outcome's type.")] = "any",
    sex: Annotated[str, Option(help="The outcome's sex.")] = "female",
    at: Annotated[
        str, Option(help="A time, or the steady state `before` or `after` vaccination.")
    ] = "before",
    samples: Annotated[
        int, Option(parser=parsing.count, help="Points of the Latin hypercube.")
    ] = 200,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Rank inputs by their influence on an outcome of the twin."""
    run_study(
        "sensitivity",
        locals() | {"vary": vary and parsing.ranges(vary), "at": parsing.time_or_word(at)},
    )


@app.command()
def calibrate(
    scenario: options.Scenario,
    fit: Annotated[
        list[str],
        Option(
            metavar=options.RANGE_METAVAR,
            help="Repeatable. By default valid values within a factor of 4.",
        ),
    ],
    targets: Annotated[
        str | None, Option(metavar="FILE", help="By default the scenario's own.")
    ] = None,
    method: Annotated[str, Option(help="least_squares, rejection or posterior.")] = "least_squares",
    samples: Annotated[int | None, Option(help="Evaluations of the twin to sample with.")] = None,
    tolerance: Annotated[
        float | None,
        Option(
            help="Rejection keeps the samples within this share of every target. By default it "
            "keeps those that the targets' errors allow."
        ),
    ] = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Fit inputs to targets on the twin, and write the fitted scenario."""
    if targets is not None:  # with the other settings, which may choose its country, year or rows
        settings = [*(settings or ()), f"targets={json.dumps(targets, ensure_ascii=False)}"]
    run_study("calibrate", locals() | {"fit": parsing.ranges(fit), "targets": None})


@app.command("app")
def serve(
    scenario: Annotated[str | None, Argument(help="A scenario to offer first.")] = None,
    settings: options.Settings = None,
    port: Annotated[int, Option(min=1, max=65535, help="On 127.0.0.1.")] = 8765,
    browser: Annotated[bool, Option(help="Open a browser.")] = True,
) -> None:
    """Explore in a browser."""
    from hpvtwin.app.server import serve

    serve(parsing.scenario_with_settings(scenario or "ribassin2010", settings), port, browser)
