"""Time one workload on one thread, and print person-years per CPU second on the last line.

Building the population is left out for all, and a tiny run first absorbs any compilation. Ours have
no vaccination, as the peers' have none.
"""

import sys
import time

import peers

OURS = {
    "ribassin2010": ("ribassin2010", "compiled", {}),
    "vanska2013": ("vanska2013", "compiled", {}),
    "ribassin2012": ("ribassin2012", "compiled", {}),
    "elbasha2008": ("elbasha2008", "compiled", {}),
    "usa": ("usa", "compiled", {}),
    "lasting": ("ribassin2010", "compiled", {"partnerships": "lasting", "burn_in": 20}),
    "plain": ("ribassin2010", "mesa", {}),
}


def build(name: str, population: int, years: int) -> peers.Run:
    if name not in OURS:
        return getattr(peers, name)(population, years)
    import hpvtwin
    from hpv_core.settings.apply import without_vaccination

    source, engine, settings = OURS[name]
    scenario = without_vaccination(hpvtwin.scenario(source, **settings))
    model = hpvtwin.model(scenario, engine, population, seed=1, record_network=False)

    def run() -> float:
        model.advance(range(1, years + 1))
        return model.readings().of("population")[1:].sum()

    return run


if __name__ == "__main__":
    name, population, years = sys.argv[1], *map(int, sys.argv[2:])
    build(name, 1000, 2)()
    run, start = build(name, population, years), time.process_time()
    print(run() / (time.process_time() - start))
