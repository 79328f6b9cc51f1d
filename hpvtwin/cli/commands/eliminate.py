"""The options and help of the command `eliminate`."""

from typing import Annotated

from typer import Option

from hpvtwin.cli import options, parsing
from hpvtwin.cli.run_study import run_study


def eliminate(
    scenario: options.Scenario,
    hpv_type: Annotated[
        list[str] | None,
        Option(help="As in 16,18, or repeated. By default each type; `any` is all together."),
    ] = None,
    settings: options.Settings = None,
    engine: Annotated[
        list[str] | None,
        Option(
            help="To simulate everyone, compiled or mesa. For a large population, branching, which "
            "simulates only the last carriers."
        ),
    ] = None,
    population: Annotated[
        int | None,
        Option(
            parser=parsing.count,
            help="People of both sexes at time 0. By default 10,000, or with branching the whole "
            "country if there is a population table.",
        ),
    ] = None,
    years: options.Years = 100,
    replicates: options.Replicates = 100,
    precision: Annotated[
        float | None,
        Option(
            parser=parsing.number,
            help="Add runs until no 95% confidence interval of a chance of dying out is wider "
            "than this, as in 0.05.",
        ),
    ] = None,
    threshold: Annotated[
        float,
        Option(
            parser=parsing.number, help="Also give the chance that prevalence falls under this."
        ),
    ] = 0.001,
    least_coverage: Annotated[
        float | None,
        Option(
            parser=parsing.number,
            metavar="CHANCE",
            help="Find the least coverage of girls that gives this chance of dying out.",
        ),
    ] = None,
    coverage_map: Annotated[
        bool,
        Option(
            "--coverage-map", help="Map the chance of dying out over girls' and boys' coverage."
        ),
    ] = False,
    community_size: Annotated[
        bool,
        Option(
            "--community-size", help="Find how many people the infection needs in order to last."
        ),
    ] = False,
    introduce: Annotated[
        int | None,
        Option(
            metavar="YEAR",
            help="Find the chance that one case takes hold, if brought in that year into a "
            "population with no infection. It is read as --years is.",
        ),
    ] = None,
    control: Annotated[bool, Option(help="Also run the scenario without vaccination.")] = True,
    seed: options.Seed = None,
    draws: options.Draws = None,
    draw_count: options.DrawCount = None,
    person_class: options.PersonClass = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Find whether and when HPV types die out, and when cervical cancer is eliminated.

    For imported infections, --set imports=RATE. For a programme that stops or dips,
    --set pause=FROM or --set "pause=[FROM, UNTIL, SHARE]".
    """
    run_study("eliminate", locals())
