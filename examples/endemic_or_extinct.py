"""Azevedo's Figure 2: the equations say endemic, and every finite population says extinct."""

import matplotlib.pyplot as plt

import hpvtwin

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")

twin = hpvtwin.run("azevedo2019:fig2", years=400, engine="ode").series
women = twin.query("measure == 'prevalence' and sex == 'female' and hpv_type == 'any'")
left.semilogy(women.time, women.value, "k--")
left.set(title="The equations come back", xlabel="Years", ylabel="Women's prevalence")

for population in (1000, 10_000, 100_000):
    study = hpvtwin.eliminate(
        "azevedo2019:fig2", population, years=30, replicates=30, seed=1, control=False
    )
    print(study)
    chance = study.probability.query("meaning == 'extinction'")
    (line,) = right.plot(chance.time, chance.probability, label=f"{population:,} people")
    right.fill_between(chance.time, chance.low, chance.high, alpha=0.15)
    left.axhline(2 / population, color=line.get_color(), lw=0.8)
right.set(title="The virus does not", xlabel="Years", ylabel="Chance of extinction")
right.legend()
figure.supxlabel(
    "On the left, each level line is one woman in a population of that colour.", size=9
)
figure.savefig("endemic_or_extinct.png")
