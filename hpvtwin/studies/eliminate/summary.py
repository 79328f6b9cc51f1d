"""What the summary of `eliminate` says of extinction and of prevalence."""

import math

from hpvtwin.results.words import by_when, capitalised, counted, type_in_words, when
from hpvtwin.studies.eliminate.chances import Said, leading_and_other, runs_in_words, what_dies_out
from hpvtwin.studies.eliminate.engine import BRANCHING
from hpvtwin.studies.eliminate.replicates import ABSENT, EXTINCTION, UNDER_THRESHOLD, Replicates

_ENOUGH_FOR_A_RANGE = 40  # runs


def summary_lines(seed: int | None, runs: Replicates, control: Replicates | None) -> Said:
    task, scenario = runs.task, runs.task.scenario
    leading, other = leading_and_other(runs.names)
    answer = [_extinction(name, runs, control) for name in leading]
    setting = f"{capitalised(by_when(task.years, scenario))}, among {task.population:,} people"
    if task.tables.population:
        setting += f" (as of {scenario.start_year})"
    answer[0] = f"{setting}, {answer[0]}"
    horizon = when(task.years, scenario)
    if (ABSENT, leading[0]) in runs.counts:
        answer.append("Imports can bring a type back after it has died out.")
        for name in leading:
            text = f"{what_dies_out(name, scenario)} had no carrier {horizon}"
            answer[-1] += f" {text} in {_at_horizon(ABSENT, name, runs)}."
            answer[-1] += _unaided(ABSENT, name, control, "that was so")
    details = [_what_was_run(seed, runs, control is not None)]
    details += filter(None, (_range_of_times(name, runs) for name in leading))
    if other:
        details.append(f"The other types died out {_in_brief(EXTINCTION, other, runs, control)}.")
    if other and (ABSENT, other[0]) in runs.counts:
        details.append(f"They had no carrier {horizon} {_in_brief(ABSENT, other, runs, control)}.")
    details.append(
        f"Prevalence in both sexes together was under {100 * runs.threshold:g}% {horizon}:"
    )
    details += [
        f"  for {type_in_words(name, scenario)} in {_at_horizon(UNDER_THRESHOLD, name, runs)}."
        + _unaided(UNDER_THRESHOLD, name, control, "it was")
        for name in leading
    ]
    if other:
        details.append(f"  for the others {_in_brief(UNDER_THRESHOLD, other, runs, control)}.")
    return Said(answer, details)


def _extinction(name: str, runs: Replicates, control: Replicates | None) -> str:
    scenario = runs.task.scenario
    text = f"{what_dies_out(name, scenario)} died out in {_at_horizon(EXTINCTION, name, runs)}"
    median = runs.median_time(name)
    if median == 0:
        text += ", but in at least half of all runs it had no carrier at the start"
    elif median is not None and len(runs) == 1:
        text += f", {by_when(median, scenario)}"
    elif median is not None:
        # The median is that of all runs. "Of them" could mean those in which it died out.
        events = runs.counts[EXTINCTION, name][-1]
        is_the_same = (events - 1) // 2 == (len(runs) - 1) // 2
        text += f", {'half of them' if is_the_same else 'in half of all runs'}"
        text += f" {by_when(median, scenario)}"
    return f"{text}.{_unaided(EXTINCTION, name, control, 'it died out')}"


def _range_of_times(name: str, runs: Replicates) -> str:
    scenario, (low, high) = runs.task.scenario, runs.range_of_times(name)
    if len(runs) < _ENOUGH_FOR_A_RANGE or not low:
        return ""
    what, start = what_dies_out(name, scenario), scenario.start_year
    if high is None:
        return f"In the earliest 2.5% of the runs, {what} died out {by_when(low, scenario)}."
    first, last = (math.ceil(time) + (start or 0) for time in (low, high))
    span = f"between {first} and {last}" if start is not None else f"after {first} to {last} years"
    return f"In the middle 95% of the runs, {what} died out {span}."


def _at_horizon(meaning: str, name: str, runs: Replicates) -> str:
    return runs_in_words(int(runs.counts[meaning, name][-1]), len(runs))


def _unaided(meaning: str, name: str, control: Replicates | None, verb: str) -> str:
    if control is None:
        return ""
    return f" Without vaccination {verb} in {_at_horizon(meaning, name, control)}."


def _in_brief(meaning: str, names: list[str], runs: Replicates, control: Replicates | None) -> str:
    parts = []
    for name in names:
        parts.append(f"{type_in_words(name)} in {runs.counts[meaning, name][-1]:,}")
        if control is not None:
            parts[-1] += f" ({control.counts[meaning, name][-1]:,})"
    key = "" if control is None else " (in brackets, without vaccination)"
    return f"in so many of {counted(len(runs), 'run')}{key}: {', '.join(parts)}"


def _what_was_run(seed: int | None, runs: Replicates, has_control: bool) -> str:
    task = runs.task
    agents = "people" if task.engine == BRANCHING else "agents"
    if isinstance(task.person_class, type):
        agents += f" of the class {task.person_class.__name__}"
    again = ", and as many without vaccination" if has_control else ""
    if has_control and task.tables.screening and task.tables.screening.programmes:
        again += " but with the same screening"
    groups = (
        " A group dies out when no one carries any of its types." if task.watched_groups else ""
    )
    method = ""
    if task.engine == BRANCHING:
        method = (
            " Each run follows the twin (ODE model) while carriers are many, and then simulates "
            "the last of them as a branching process."
        )
    return (
        f"{task.scenario.name}: {counted(len(runs), 'run')} of {task.population:,} {agents}"
        f"{again}, with seed {seed}.{method} A type dies out when no one carries it.{groups} "
        "Each 95% CI is a confidence interval, which more runs would narrow."
    )


def extinction_warnings(
    runs: Replicates, control: Replicates | None, asked: list[str]
) -> list[str]:
    """A reader would credit the vaccine with these extinctions."""

    def in_words(counts: dict[str, int]) -> str:
        return ", ".join(
            f"{what_dies_out(name, runs.task.scenario)} in {count:,}"
            for name, count in counts.items()
            if count
        )

    warnings = []
    if never_there := in_words({name: (runs.times_of(name) == 0).sum() for name in asked}):
        warnings.append(
            "A type that was never there, with no carrier at the start, counts as having died out. "
            f"That is so for {never_there} of the {len(runs):,} runs."
        )
    if control is None:
        return warnings
    ends = {name: control.times_of(name) for name in asked}
    died_out = {
        name: ((times > 0) & (times <= runs.task.years)).sum() for name, times in ends.items()
    }
    if unaided := in_words(died_out):
        warnings.append(
            "A type can die out unaided in a population of this size, so do not credit that to "
            f"the vaccine. That is so for {unaided} of the {len(control):,} runs without it."
        )
    return warnings
