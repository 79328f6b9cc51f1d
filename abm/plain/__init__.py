"""The plain engine, which is the specification of the compiled one.

Its rules are those of docs/model.md, under the same names and in the same order in both engines:

| Topic           | Rules                                           | In             |
|-----------------|-------------------------------------------------|----------------|
| Demography      | admit_entrant, add_person, remove_person        | model.py       |
|                 | grow_older                                      | person.py      |
| Encounters      | have_encounter, choose_partner, meet_exposure   | person.py      |
| Partnerships    | form_partnership, exchange_infections           | model.py       |
|                 | accepts_partner, count_partner                  | person.py      |
|                 | have_contact                                    | partnership.py |
| Infection       | expose, would_catch                             | person.py      |
| Natural history | change_state, plan_next_transition,             | person.py      |
|                 | make_transition                                 |                |
| Vaccination     | plan_vaccine_offer, receive_vaccine             | person.py      |

Read person_state.py, person.py, model.py and partnership.py. The rest keeps time and counts.
"""
