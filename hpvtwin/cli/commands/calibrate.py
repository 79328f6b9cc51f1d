"""The options and help of the command `calibrate`."""

import json
from typing import Annotated, Any

from typer import Option

import hpvtwin
from hpvtwin.cli import options, parsing
from hpvtwin.cli.run_study import run_study

_OF_SURVEY = "partner_survey."


def calibrate(
    scenario: options.Scenario,
    fit: Annotated[
        list[str] | None,
        Option(
            metavar=options.RANGE_METAVAR,
            help="An input to fit, as in clearance_rate=0.5:2. Repeatable. With no range, it takes "
            "the scenario's, or else runs from a quarter of its value to four times it. By default "
            "the inputs that the scenario names.",
        ),
    ] = None,
    targets: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="A table of the figures to match, such as prevalence by age and sex. By default "
            "the scenario's own.",
        ),
    ] = None,
    partner_survey: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="A survey's figures on partners, from which partner rates are estimated first. "
            "Repeatable. With no inputs to fit to targets, that is all that is done.",
        ),
    ] = None,
    method: Annotated[
        str,
        Option(
            help="least_squares finds the best fit. rejection, posterior and bootstrap also give "
            "draws of the inputs, which other commands take as --draws. For many inputs, take "
            "bootstrap."
        ),
    ] = "least_squares",
    samples: Annotated[
        int | None,
        Option(
            help="How many sets of inputs to try: by default 2,000 for rejection and 4,000 for "
            "posterior. least_squares refines the best of 10 for each input, or with 0 the present "
            "values, which is the default for the scenario's own ranges. For bootstrap it is the "
            "number of draws, by default 100."
        ),
    ] = None,
    tolerance: Annotated[
        float | None,
        Option(
            help="For rejection: keep the samples within this share of every target, as in 0.1. "
            "By default it keeps those that the targets' standard errors allow."
        ),
    ] = None,
    engine: Annotated[
        list[str] | None,
        Option(
            help="ode fits the twin, which is the default. compiled fits agents, with the twin as "
            "their guide, as lasting partnerships need."
        ),
    ] = None,
    population: Annotated[
        int | None,
        Option(parser=parsing.count, help="People in each run of the agents. By default 50,000."),
    ] = None,
    replicates: Annotated[
        int | None,
        Option(parser=parsing.count, help="Runs of the agents in each round. By default 8."),
    ] = None,
    rounds: Annotated[
        int | None, Option(help="The most sets of inputs at which the agents run. By default 8.")
    ] = None,
    settings: options.Settings = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    out: options.Out = None,
    report: options.Report = True,
) -> None:
    """Which values of the inputs match my data?

    It fits inputs so that the twin (the ODE model), or the agents, match targets from before
    vaccination, such as a survey's prevalence by age. The result folder gets the fitted scenario,
    scenario.toml, which the other commands can run.
    `hpvtwin show SCENARIO` lists the inputs.
    """
    typed = dict(locals())
    if targets is not None:  # with the other settings, which may choose its country, year or rows
        settings = [*(settings or ()), f"targets={json.dumps(targets, ensure_ascii=False)}"]
    of_survey = [text for text in settings or () if text.strip().startswith(_OF_SURVEY)]
    parsed = {
        "fit": parsing.ranges(fit) if fit else None,
        "targets": None,
        "settings": [text for text in settings or () if text not in of_survey],
        "partner_survey": _survey(partner_survey, of_survey),
    }
    run_study("calibrate", typed | parsed)


def _survey(files: list[str] | None, settings: list[str]) -> dict[str, Any] | None:
    """With the settings that say how to read it, such as partner_survey.rows.survey=NSFG."""
    from hpv_core.settings.apply import parse_setting

    how = {key.removeprefix(_OF_SURVEY): value for key, value in map(parse_setting, settings)}
    if how and not files:
        raise hpvtwin.InputError(
            f"{settings[0]} is an option of a file. Give --partner-survey FILE too."
        )
    return {"file": files, **how} if files else None
