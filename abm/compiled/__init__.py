"""The compiled engine: the plain engine's process, as numba kernels over arrays.

Start with main_loop.py, which takes events in the order of time and hands each to a rule. The rules
are those of docs/model.md, under the names that they have in the plain engine:

    demography.py       admit_entrant, add_person, grow_older, remove_person, choose_migrants
    encounters.py       have_encounter, choose_partner, meet_exposure
    partnerships.py     form_partnership, accepts_partner, have_contact, exchange_infections
    infection.py        expose, would_catch
    natural_history.py  plan_next_transition, make_transition, change_state, move_other_tracks
    vaccination.py      plan_vaccine_offer, receive_vaccine
    screening.py        meet_screening_programmes, screen, tests_positive, diagnose_cancer, treat
    census.py           take_census

So an encounter goes from `run` to `have_encounter`, `form_partnership`, `exchange_infections` and
`expose`. accounts.py counts and records what happens. given_graph.py plays a graph that the user
gives, and schedules.py reads a programme's coverage over time. All that is there for speed alone is
in sampling/, and a reader of the rules can skip it, with drawn_events.py and census_series.py.

Every rule takes the `SimulationState` (state.py) as `state`. Its part `state.tables` is the
scenario (scenario_tables.py, filled in by packing.py and packing_programmes.py). model.py is the
side that Python sees, and calls the kernels through commands.py.

In a population that follows a table, the main loop returns at each whole time. model.py then adds
and removes the migrants, and `pack_year` swaps in the next year's entrants and contacts. Deaths
need no swap: each is drawn from the death rates of all the years that the person's stay spans.

Words:

    slot          A person's row in the arrays. It is used again once they have left; an id is not.
    position      Where a person is in the sampling lists, from which partners are drawn.
    pool          The people of one sex, age band and class (of activity, and of attendance).
    sex_band      A sex and an age band as one index: sex × bands + band.
    health state  A row of the scenario's states. A person has one in each track.
    types         A set of HPV types, as the bits of an integer.

A function under `@inline` or `@inner` is compiled when a kernel calls it, and can make no array. To
step through the rules in a debugger, set NUMBA_DISABLE_JIT=1.
"""
