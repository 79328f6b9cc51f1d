"""The twin: the ODE model to which the mean of the agents tends as the population grows.

Each track of a scenario (one HPV type, or a few that interact) has equations of its own. Their
unknown is the share of the population in each age cell, compartment and risk stratum. A
compartment is a sex and a state, and a risk stratum an activity class and a lifetime partner
number. In words, each share changes by

    + those who age into it, or enter the population   - those who age out of it, or die
    + flows from other compartments                    - flows to other compartments
    + infections that lead to it                       - infections of its people
    + those who take a partner, from the number below  - its people who take a partner
    + those whom vaccination puts in it                - its people who are vaccinated
    + those whom screening puts in it                  - its women who are treated or diagnosed
    + if it is "cancer from another track", women      - its women who get another track's
      who get one, less those who die of it              cancer, if they are at risk

Flows are progression, clearance, waning, hysterectomy and the course of a cancer. People are
infected at their partner rate, times the force of infection, times the chance of transmission. The
force is the share of their partners who are infectious: mixing says which sex, age and class those
come from, and within each of them people count by their own partner rates. Under given forces, the
equations are linear.

Cancer and screening befall the whole woman, so with them the tracks are solved together. Among the
women at risk in one age cell and risk stratum, vaccinated or not, the tracks are taken to be
independent: each meets the others' mean rate of onset, and their mean chance of a positive test.
Every track then holds the same people. The approximation is that it forgets what ties a woman's
tracks together, such as a partner with two types or a treatment that clears both.

A population that follows a table starts from the steady state under the pyramid of time 0, held
still. R0 and the long run are for that pyramid too.

Read in this order:

    twin                  what others call: `time_course`, `steady_state` and the class `Twin`
    kernels/system        the arrays, and what each axis means
    compartments          a track's compartments and flows
    phase_type            Weibull waits as chains of compartments
    equations             one track's equations; `assembly` and `disease_assembly` fill their
                          arrays, and `allocation` makes room for their solution
    kernels/forces        the force of infection
    kernels/derivatives   the terms above

and then as needed:

    track_group           tracks that are solved together, and what they tell each other
    kernels/cancer        cancer from another track
    kernels/screening     tests, treatments and diagnoses
    population            a population that follows a table: each year's rates, and migration
    integrate             forward in time, in steps that `time_step` keeps stable
    force_search          one track's long run, as a fixed point that `anderson` finds quickly
    steady_state          the long run of all the tracks, which is kept for the next strategy
    snapshot              that before vaccination, in the detail that a calibration needs
    reproduction_number   R0, before and under vaccination
    effectiveness         a programme's direct and herd effects
    causal_infection      the ages at which women caught the infections that cause their cancers
    census                from compartments to the counts that all engines report
    events                what each counted event costs, and adds to those counts
    disease_counts        the same for disease and screening, by age band
    limits                what the twin cannot honour
"""
