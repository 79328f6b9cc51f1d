"""What the compiled engine has for speed alone. No rule of the model is here.

structures.py             The parts of the state that this folder keeps.
event_queue.py            People's own events in the order of time, sorted by bucket_sort.py.
birthdays.py              Most birthdays, which need no sorting.
sampling_lists.py         Drawing a person from a pool, by partner rate.
encounter_proposals.py    Encounters, proposed in batches at rates that bound the true ones.
concordant_encounters.py  The fast path over encounters in which no type can pass.
carriers_first.py         Drawing only carriers as partners, where an encounter affects its seeker
                          alone; harmless_encounters.py is its fast path.
state_events.py           In simple scenarios, events drawn by health state, not person by person;
                          state_event_rates.py lists their kinds.
discordant_couples.py     The couples in which a type can pass; contact_proposals.py draws contacts.
partnership_table.py      Keeping lasting partnerships; partner_index.py finds a person's.
random_numbers.py         Uniform and exponential numbers; common_random_numbers.py, by person.
choices.py                Drawing one of several things by their weights.
bit_sets.py               Sets of small numbers, as the bits of an integer.
prefetching.py            Asking for memory shortly before it is read.
branch_free.py            Choices that compile to no branch, for the hottest loops.
slots.py, capacity.py     Using people's rows again, and growing arrays.
preparation.py            All of these, made ready for a scenario, and renewed for a new year.
invariants.py             Checks that the copies kept here agree with the people.
"""
