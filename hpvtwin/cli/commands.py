"""The command line. Heavy packages load only once a command runs, so that help is quick."""

import atexit
import gc
import json
import os
import re
import sys
import warnings
from typing import Annotated, Any

import typer
from typer import Argument, Option

import hpvtwin
from hpvtwin.cli import options as o

# What a command's libraries take, measured, by the option of `ulimit` that caps it.
_MIB_TO_START = {
    "list": {"-v": 290, "-d": 185},
    "show": {"-v": 485, "-d": 220},
    "run": {"-v": 590, "-d": 280},  # and every other study
}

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


def _scenario(name: str, settings: list[str] | None) -> Any:
    from hpv_core.errors import warn
    from hpv_core.settings.apply import parse_setting

    pairs = [parse_setting(text) for text in settings or ()]
    chosen = dict(pairs)
    for key in dict.fromkeys(key for key, value in pairs if value != chosen[key]):
        warn(f"{key} is set more than once, and only its last value, {chosen[key]}, is used.")
    return hpvtwin.scenario(name, **chosen)


def _ranges(texts: list[str]) -> dict[str, tuple[float, float] | None]:
    ranges: dict[str, tuple[float, float] | None] = {}
    for text in texts:
        name, equals, bounds = text.partition("=")
        try:
            low, high = map(o.number, bounds.split(":")) if equals else (0, 0)
        except (ValueError, typer.BadParameter):
            raise hpvtwin.InputError(f"A range is INPUT=LOW:HIGH; got {text!r}.") from None
        ranges[name.strip()] = (low, high) if equals else None
    return ranges


def _time_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _study(command: str, given: dict[str, Any], function: str = "") -> Any:
    """Call the Python function of a command's name with its options, and print the summary."""
    import mesa  # noqa: F401  (first, as its import searches every module that is loaded)

    from hpvtwin.results.folder import NumberedFolder
    from hpvtwin.studies.shared.study import AlreadyFinished, SkipIfFinished

    options = {name: value for name, value in given.items() if value not in (None, [])}
    subject, label = options.pop("paper", None), ""
    if "scenario" in options:
        subject = _scenario(options.pop("scenario"), options.pop("settings", None))
        label = "-" + re.sub(r"\W+", "-", subject.name, flags=re.ASCII).strip("-")[:60]
    if "engine" in options:
        options["engine"] = [name.strip() for text in options["engine"] for name in text.split(",")]
    if command != "run" and "engine" in options:
        engines = set(options["engine"])
        engines -= {"ode"} if command in ("reproduce", "converge") and len(engines) > 1 else set()
        if len(engines) > 1:
            raise hpvtwin.InputError(f"{command} takes one engine at a time.")
        options["engine"] = engines.pop()
    if "out" in options:
        options["out"] = SkipIfFinished(options["out"])
    options.setdefault("out", NumberedFolder(f"results/{command}{label}"))
    try:
        result = getattr(hpvtwin, function or command)(subject, **options)
    except AlreadyFinished as finished:
        result = finished.result
    print(*result.summary, sep="\n")
    print(result._what_was_written())
    return result


@app.command("list")
def list_scenarios() -> None:
    """List the built-in scenarios and their variants."""
    from hpvtwin.cli.listing import print_catalogue

    print_catalogue()


@app.command()
def show(
    scenario: o.Scenario,
    settings: o.Settings = None,
    toml: Annotated[bool, Option("--toml", help="Print an editable copy instead.")] = False,
) -> None:
    """Show a scenario's inputs, their sources, and R0."""
    from hpvtwin.cli.listing import print_scenario

    if toml:
        sys.stdout.buffer.write(hpvtwin.to_toml(_scenario(scenario, settings)).encode())
    else:
        print_scenario(_scenario(scenario, settings))


@app.command()
def run(
    scenario: o.Scenario,
    settings: o.Settings = None,
    engine: o.Engines = None,
    population: o.Population = 100_000,
    years: o.Years = 50,
    replicates: o.Replicates = 10,
    seed: o.Seed = None,
    draws: o.Draws = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Run people beside their twin. --engine is repeatable: by default compiled and ode."""
    _study("run", locals())


@app.command()
def converge(
    scenario: o.Scenario,
    settings: o.Settings = None,
    engine: o.AgentEngine = None,
    population: o.Population = None,
    years: o.Years = 10,
    replicates: o.Replicates = None,
    precision: Annotated[
        float, Option(parser=o.number, help="Give the population for this error.")
    ] = 0.001,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Check that people converge to the twin.

    --population is the largest of four sizes, by default 256,000. Replicates are added until the
    slope is sure, unless you give their number. The exit status is 1 if people do not converge.
    """
    if not _study("converge", locals()).findings["converges"]:
        raise typer.Exit(1)


@app.command()
def reproduce(
    paper: Annotated[str | None, Argument(help="By default all five.")] = None,
    engine: o.Engines = None,
    population: o.Population = 100_000,
    replicates: o.Replicates = 6,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Put published figures beside ours. --engine compiled adds people's averages."""
    _study("reproduce", locals())


@app.command()
def audit(
    scenario: o.Scenario,
    settings: o.Settings = None,
    engine: o.AgentEngine = None,
    population: o.Population = None,
    years: o.Years = 30,
    replicates: o.Replicates = 8,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Find what each deterministic assumption changes.

    By default the population holds about 3,000 infected women, within 20,000 to 250,000 people.
    """
    _study("audit", locals())


@app.command()
def network(
    scenario: o.Scenario,
    settings: o.Settings = None,
    engine: o.AgentEngine = None,
    population: o.Population = 5000,
    years: o.Years = 10,
    seed: o.Seed = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Describe the partnership network, and export GraphML."""
    _study("network", locals(), "diagnose_network")


@app.command()
def eliminate(
    scenario: o.Scenario,
    hpv_type: Annotated[
        list[str] | None,
        Option(help="As in 16,18, or repeated. By default each type; `any` is all together."),
    ] = None,
    settings: o.Settings = None,
    engine: o.AgentEngine = None,
    population: o.Population = 10_000,
    years: o.Years = 100,
    replicates: o.Replicates = 100,
    precision: Annotated[
        float | None,
        Option(parser=o.number, help="Add replicates until no interval of extinction is wider."),
    ] = None,
    threshold: Annotated[
        float, Option(parser=o.number, help="The prevalence to fall under.")
    ] = 0.001,
    least_coverage: Annotated[
        float | None,
        Option(
            parser=o.number,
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
    seed: o.Seed = None,
    draws: o.Draws = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Find whether and when a type dies out.

    For imported infections, --set imports=RATE. For a programme that stops or dips,
    --set pause=FROM or --set "pause=[FROM, UNTIL, SHARE]".
    """
    _study("eliminate", locals())


@app.command()
def economics(
    scenario: o.Scenario,
    strategies: Annotated[
        list[str] | None, Option("--strategy", help="A variant to compare. Repeatable.")
    ] = None,
    settings: o.Settings = None,
    engine: o.Engines = None,
    population: o.Population = 100_000,
    years: o.Years = 100,
    replicates: o.Replicates = 10,
    seed: o.Seed = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Compare strategies' costs and QALYs, by default on the twin."""
    _study("economics", locals())


@app.command()
def sensitivity(
    scenario: o.Scenario,
    vary: Annotated[
        list[str] | None,
        Option(metavar=o.RANGE, help="Repeatable. By default the first few inputs, by a quarter."),
    ] = None,
    outcome: Annotated[str, Option(help="A measure, r0 or r_vaccinated.")] = "prevalence",
    hpv_type: Annotated[str, Option(help="The outcome's type.")] = "any",
    sex: Annotated[str, Option(help="The outcome's sex.")] = "female",
    at: Annotated[
        str, Option(help="A time, or the steady state `before` or `after` vaccination.")
    ] = "before",
    samples: Annotated[int, Option(parser=o.count, help="Points of the Latin hypercube.")] = 200,
    settings: o.Settings = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Rank inputs by their influence on an outcome of the twin."""
    _study("sensitivity", locals() | {"vary": vary and _ranges(vary), "at": _time_or_word(at)})


@app.command()
def calibrate(
    scenario: o.Scenario,
    fit: Annotated[
        list[str],
        Option(metavar=o.RANGE, help="Repeatable. By default valid values within a factor of 4."),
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
    settings: o.Settings = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.Out = None,
    report: o.Report = True,
) -> None:
    """Fit inputs to targets on the twin, and write the fitted scenario."""
    if targets is not None:  # with the other settings, which may choose its country, year or rows
        settings = [*(settings or ()), f"targets={json.dumps(targets, ensure_ascii=False)}"]
    _study("calibrate", locals() | {"fit": _ranges(fit), "targets": None})


@app.command("app")
def serve(
    scenario: Annotated[str | None, Argument(help="A scenario to offer first.")] = None,
    settings: o.Settings = None,
    port: Annotated[int, Option(min=1, max=65535, help="On 127.0.0.1.")] = 8765,
    browser: Annotated[bool, Option(help="Open a browser.")] = True,
) -> None:
    """Explore in a browser."""
    from hpvtwin.app.server import serve

    serve(_scenario(scenario or "ribassin2010", settings), port, browser)


def _check_room_to_start(arguments: list[str]) -> None:
    """Under too low a `ulimit`, loading numpy and numba would abort or hang."""
    if not arguments or {"--help", "--version"} & set(arguments):
        return
    from hpv_core import free_memory

    command = "list" if "--toml" in arguments else arguments[0]  # neither loads a kernel
    needed = _MIB_TO_START.get(command, _MIB_TO_START["run"])
    free_memory.check_caps("to start", {cap: mib * free_memory.MIB for cap, mib in needed.items()})
    free_memory.share_one_heap_if_capped()


def main() -> None:
    gc.set_threshold(20_000)  # collecting during imports and at exit would cost a second
    atexit.register(gc.freeze)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):  # our matrices are too small to gain
        os.environ.setdefault(name, "1")
    warnings.formatwarning = lambda message, *args, **kwargs: f"Warning: {message}\n"
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="replace")
    resume = "The same command goes on from the replicates that were finished."
    try:
        _check_room_to_start(sys.argv[1:])
        app(prog_name="hpvtwin")
    except SystemExit as ending:
        if ending.code == 130:
            print(f"Interrupted. {resume}", file=sys.stderr)
        raise
    except OSError as error:
        sys.exit(f"Error: {str(error).rstrip('.')}. {resume}")
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "can't start new thread" not in str(error):
            raise
        sys.exit(f"Error: Out of memory. Use fewer people or workers, or allow more. {resume}")
    except hpvtwin.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
