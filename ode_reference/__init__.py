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

Flows are progression, clearance and waning. People are infected at their partner rate, times the
force of infection, times the chance of transmission. The force is the share of their partners who
are infectious: mixing says which sex, age and class those come from, and within each of them people
count by their own partner rates. Under given forces, the equations are linear.

Read in this order:

    twin                  what others call: `time_course`, `steady_state` and the class `Twin`
    kernels/system        the arrays, and what each axis means
    compartments          a track's compartments and flows
    phase_type            Weibull waits as chains of compartments
    equations             one track's equations; `assembly` fills their arrays
    kernels/forces        the force of infection
    kernels/derivatives   the terms above, one function each

and then as needed:

    integrate             forward in time, in steps that `time_step` keeps stable
    steady_state          the long run, as a fixed point that `anderson` finds quickly
    reproduction_number   R0, before and under vaccination
    effectiveness         a programme's direct and herd effects
    census                from compartments to the counts that all engines report
    events                what each counted event costs, and adds to those counts
    limits                what the twin cannot honour
"""
