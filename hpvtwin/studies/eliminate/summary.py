"""What the summary of `eliminate` says of extinction and of prevalence."""

from hpv_core.tables.programme_words import time_in_words
from hpvtwin.studies.eliminate.chances import runs_in_words, type_in_words
from hpvtwin.studies.eliminate.replicates import ABSENT, EXTINCTION, UNDER_THRESHOLD, Replicates


def summary_lines(seed: int | None, runs: Replicates, control: Replicates | None) -> list[str]:
    scenario, population = runs.task.scenario, runs.task.population
    horizon = time_in_words(runs.task.years, scenario)
    headings = {
        EXTINCTION: (f"Extinction (no carrier left) by {horizon}", "died out"),
        ABSENT: (f"No carrier in {horizon}, despite imports", "was absent"),
        UNDER_THRESHOLD: (
            f"Prevalence under {100 * runs.threshold:g}% in {horizon}",
            "was under it",
        ),
    }
    lines = [f"{scenario.name}: {len(runs):,} runs of {population:,} people, seed {seed}."]
    for meaning, (heading, verb) in headings.items():
        if (meaning, runs.names[0]) not in runs.counts:
            continue
        lines.append(f"{heading}:")
        for name in runs.names:
            events = int(runs.counts[meaning, name][-1])
            text = f"  {type_in_words(name)} {verb} in {runs_in_words(events, len(runs))}"
            if meaning == EXTINCTION and (median := runs.median_time(name)) is not None:
                text += f", and in half of all runs by {time_in_words(round(median, 1), scenario)}"
            if control is not None:
                unaided = int(control.counts[meaning, name][-1])
                text += f". Without vaccination: {runs_in_words(unaided, len(control))}"
            lines.append(f"{text}.")
    return lines


def extinction_warnings(runs: Replicates, control: Replicates | None) -> list[str]:
    """A reader would credit the vaccine with these extinctions."""

    def listed(counts: dict[str, int]) -> str:
        return ", ".join(
            f"{type_in_words(name)} in {count:,}" for name, count in counts.items() if count
        )

    warnings = []
    if never_there := listed({name: (runs.times_of(name) == 0).sum() for name in runs.names}):
        warnings.append(
            "A type that was never there, with no carrier at time 0, counts as having died out. "
            f"Of the {len(runs):,} runs, that is so for {never_there}."
        )
    if control is None:
        return warnings
    ends = {name: control.times_of(name) for name in control.names}
    died_out = {
        name: ((times > 0) & (times <= runs.task.years)).sum() for name, times in ends.items()
    }
    if unaided := listed(died_out):
        warnings.append(
            "A type can die out unaided in a population of this size, so do not credit that to "
            f"the vaccine. Of {len(control):,} runs without vaccination, that is so for {unaided}."
        )
    return warnings
