"""Whether and when a type dies out, in three meanings that are kept apart."""

from collections.abc import Sequence
from typing import Any, Unpack

from abm.ensemble.task import Task
from hpv_core import checks
from hpv_core.errors import InputError
from hpv_core.scenario.quantities import SEXES
from hpv_core.scenario.schema import ANY
from hpv_core.scenario.type_groups import types_in
from hpv_core.settings.catalogue import Source, find_scenario
from hpvtwin.results.result import Result
from hpvtwin.studies.eliminate import choosing_engine, coverage
from hpvtwin.studies.eliminate.community_size import find_community_size
from hpvtwin.studies.eliminate.comparison import compare_with_control
from hpvtwin.studies.eliminate.engine import BRANCHING, Elimination, Engine
from hpvtwin.studies.eliminate.introduction import introduce_one_case, time_of_introduction
from hpvtwin.studies.eliminate.on_agents import OnAgents, with_fewer_types
from hpvtwin.studies.eliminate.on_branching import OnBranching
from hpvtwin.studies.eliminate.twin import draws_for_twin
from hpvtwin.studies.shared import own_people
from hpvtwin.studies.shared.draws import DrawsSource, take_draws
from hpvtwin.studies.shared.names import take_types
from hpvtwin.studies.shared.option_checks import (
    check_share,
    check_sizes,
)
from hpvtwin.studies.shared.run_options import RunOptions
from hpvtwin.studies.shared.study import Study, open_study

_FINEST_PRECISION = 0.002
_STEPS_OF_A_SEARCH = 8  # roughly


def eliminate(
    scenario: Source,
    population: int | None = None,
    years: int = 100,
    replicates: int = 100,
    seed: int | None = None,
    *,
    hpv_type: str | Sequence[str] | None = None,
    engine: str | None = None,
    threshold: float = 0.001,
    precision: float | None = None,
    least_coverage: float | None = None,
    coverage_map: bool = False,
    community_size: bool = False,
    introduce: int | None = None,
    control: bool = True,
    draws: DrawsSource = None,
    draw_count: int | None = None,
    person_class: own_people.PersonClassSource = None,
    **run_options: Unpack[RunOptions],
) -> Result:
    """Find the chance that HPV types die out by each year, with and without vaccination.

    Extinction, prevalence under a threshold and the elimination of cancer are reported apart;
    docs/elimination.md defines them. The answer depends on the population, as nothing is scaled.

    Parameters
    ----------
    scenario : str, path or Scenario
        A built-in name with optional variants, a TOML file, or a scenario.
    population : int, optional
        People of both sexes at time 0. By default 10,000; but the engine "branching" takes the
        whole country, at the modelled ages, if the scenario has a population table.
    years : int, default 100
        The horizon, in years from the start of vaccination; or, from 1900 up, as a calendar year
        if the scenario has a `start_year`.
    replicates : int, default 100
        Runs of the scenario, of its control, and at each point of a search or map.
    seed : int, optional
        One seed gives one result. By default one is drawn if needed, and kept as `result.seed`.
    hpv_type : str or sequence of str, optional
        Such as "16", "HPV16" or "16,18"; by default each type. A group, such as "16/18" or
        "high_risk", dies out when no one carries any of its types. "any" is all types together.
    engine : {"compiled", "mesa", "branching"}, optional
        By default "compiled", or with a `person_class` "mesa"; these simulate everyone. For a
        large population, "branching" follows the twin while carriers are many, and then simulates
        the last of them. It needs instant partnerships, and warns where it does not hold.
    threshold : float, default 0.001
        The prevalence to fall under, as a share of both sexes together.
    precision : float, optional
        Add replicates until no 95% interval of a chance of extinction is wider; at least 0.002.
    least_coverage : float, optional
        Find the least coverage of girls that gives this chance of extinction by the horizon.
    coverage_map : bool, default False
        Whether to find that chance for five coverages of girls by five of boys.
    community_size : bool, default False
        Whether to find the population in which infection has an even chance of lasting to the
        horizon, with no vaccination or imports.
    introduce : int, optional
        Find the chance that one case takes hold, if brought into a population with no infection
        this many years after vaccination starts. It may be a calendar year, as `years` may.
    control : bool, default True
        Whether to run the same seeds without vaccination too. They keep any screening.
    draws : Result, path, pandas.DataFrame, dict or "fitted", optional
        Uncertain inputs: a calibration or its folder, a table or CSV file with a column for each
        input, or ranges such as {"efficacy": (0.8, 1)}. Each replicate takes the next draw, and
        the twin runs once for each. By default all take the scenario's own inputs.
        "fitted" takes the sets that the scenario keeps from its own fit.
    draw_count : int, optional
        How many draws to take; the twin then runs for them all. By default ranges give 100, and
        the twin takes the agents' draws, up to 100, or up to 20 if there are over four tracks.
    person_class : subclass of Person or str, optional
        The class of every agent, in the control and the further questions too; or its name, as
        "FILE.py:CLASS". Cancer is then judged on the agents.
    workers : int, optional
        Local cores to use. By default all.
    scheduler : str, optional
        The address of a Dask scheduler to use instead. By default none.
    out : str or path, optional
        The folder to write to, from which an interrupted study resumes. By default none.
    report : bool, default True
        Whether `out` also gets report.html.

    Returns
    -------
    Result
        Its table `probability` has the chance of each meaning by year, with 95% intervals.
        `elimination` and `control` have each run's time of extinction in years, censored at the
        horizon. `all_types` is `probability` for all types together, if each was asked for.
        `cancer` has the expected standardised rate, where there is one. The further
        questions add `least_coverage`, `coverage_map`, `community_size` and `introduction`.

        Its findings are `extinction`, by type, and `warnings`. Cancer adds
        `cancer_elimination_time`, `cancer_elimination_basis` and, with a start year,
        `cancer_elimination_year`. The searches add `least_coverage` and `community_size`, each
        also with `_low` and `_high`; the first adds `deterministic_threshold` too. With draws, the
        twin's findings get ranges; docs/elimination.md lists them.

    Raises
    ------
    InputError
        If the scenario or an option is invalid, the people would not fit in memory, or `out` holds
        another run or cannot be written.

    Examples
    --------
    >>> result = hpvtwin.eliminate("ribassin2010", 200, years=5, replicates=4, seed=1, workers=1)
    >>> list(result.elimination.columns)
    ['replicate', 'hpv_type', 'extinct', 'time']
    >>> list(result.findings["extinction"])
    ['6/11', '16/18']
    """
    chosen, names = take_types(find_scenario(scenario), hpv_type)
    names = names or list(chosen.hpv_types)
    types = tuple(dict.fromkeys(own for name in names for own in types_in(chosen, name)))
    if ANY in names:
        types = chosen.hpv_types
    own_class = own_people.take_person_class(person_class)
    if engine is not None:
        choosing_engine.check_engine(engine, chosen, own_class, community_size)
    (engine,) = own_people.engines_for(own_class, engine, default="compiled")
    if population is None:
        population = choosing_engine.default_population(engine, chosen)
    if engine == BRANCHING:
        checks.whole_number("population", population, 2, choosing_engine.MOST_PEOPLE)
    with choosing_engine.pointing_to_branching(chosen):
        options = check_sizes(
            chosen, [engine], run_options, population=population, years=years, replicates=replicates
        )
    population, years, replicates = options.values()
    drawn = take_draws(chosen, draws, draw_count)
    if least_coverage is not None or coverage_map:
        coverage.check_that_coverage_can_vary(drawn.scenario, of_boys=coverage_map)
    if precision is not None and check_share("precision", precision) < _FINEST_PRECISION:
        raise InputError(
            f"A precision under {_FINEST_PRECISION} could take a million replicates. Ask for less."
        )
    if least_coverage is not None:
        least_coverage = check_share("least_coverage", least_coverage)
    if introduce is not None:
        introduce = time_of_introduction(introduce, chosen, years)
    options |= {
        "hpv_type": names,
        "engine": engine,
        "threshold": check_share("threshold", threshold),
        "precision": precision,
        "least_coverage": least_coverage,
        "coverage_map": coverage_map,
        "community_size": community_size,
        "introduce": introduce,
        "control": bool(control),
        "draws": drawn.given,
        **({"draw_count": drawn.twin_count} if drawn.count_was_asked else {}),
        **own_people.recorded(own_class),
    }
    twin_draws = draws_for_twin(drawn, replicates)
    with open_study("eliminate", chosen, options, seed, run_options) as opened:
        task = Task(
            drawn.scenario,
            engine,
            population,
            years,
            opened.seed,
            keep=(),
            until_extinct=types,
            watched_groups=tuple(name for name in names if name in (chosen.type_groups or {})),
            person_class=own_class,
        )
        study = Elimination(**vars(opened), engine=_engine_for(opened, task, twin_draws))
        main, unaided = compare_with_control(study, task, drawn, twin_draws)
        further = []
        if least_coverage is not None:
            further.append(coverage.find_least_coverage(study, task, twin_draws, unaided))
        if coverage_map:
            further.append(coverage.map_coverage(study, task, twin_draws, unaided))
        if community_size:
            further.append(find_community_size(study, task, replicates))
        if introduce is not None:
            further.append(introduce_one_case(study, task, replicates, introduce, bool(control)))
        study.warnings += study.engine.warnings()
        study.result.summary = [
            *(line for said in (*further, main) for line in said.answer),
            "",
            *(line for said in (main, *further) for line in said.details),
        ]
    return study.result


def _engine_for(study: Study, task: Task, twin_draws: int) -> Engine:
    if task.engine == BRANCHING:
        return OnBranching(study.runner, twin_draws, task, study.result.options["threshold"])
    options = study.result.options
    runs = options["replicates"] * _ensembles(options, len(task.until_extinct))
    choosing_engine.say_if_agents_take_long(study.runner, with_fewer_types(task), runs)
    return OnAgents(study.runner, twin_draws)


def _ensembles(options: dict[str, Any], types: int) -> int:
    """About how many times the study runs its replicates, to say how long it may take."""
    arms = 2 if options["control"] else 1
    searches = (options["least_coverage"] is not None) + bool(options["community_size"])
    points = len(coverage.MAP_COVERAGES) ** 2 if options["coverage_map"] else 0
    cases = 0 if options["introduce"] is None else len(SEXES) * types
    return arms * (1 + cases) + searches * _STEPS_OF_A_SEARCH + points
