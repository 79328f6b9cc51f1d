"""The twin's arithmetic for one track, compiled by numba.

    system        the arrays, and what each axis means: start here
    forces        from the people to the forces of infection
    derivatives   from the forces to the rate of change of each compartment
    vaccination   what programmes do, and the entrants
    cancer        what the other tracks' cancers do to this track's women
    screening     tests, treatments and diagnoses, as women arrive in a band
    cohorts       calendar ageing: time steps, and the population under constant forces
    runge_kutta   one stage of such a step, for one cohort
    age_groups    ageing at constant rates: the same two things
    origins       the ages at which women caught the infections that lead to cancer
    arrays        sums and a linear solver, with no epidemiology in them
    strata        the same for vectors by risk stratum, in pieces that fill the registers
    entry_point   the one function that Python calls

Kernels allocate nothing, so they loop where numpy would slice, and leave their results in arrays
of the `System`.
"""
