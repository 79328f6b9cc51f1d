"""Pack vaccination and screening for the kernels."""

from collections.abc import Sequence

import numpy as np

from abm.compiled.sampling.structures import NONE, records
from abm.compiled.scenario_tables import (
    COURSE,
    COURSE_IN_MIX,
    DELIVERY,
    SCHEDULE_PIECE,
    SCREENING_PROGRAMME,
    SCREENING_TEST,
    ScenarioTables,
)
from abm.records import FEMALE, split_pool
from abm.uptake import invitations_by_band
from hpv_core.tables import Tables
from hpv_core.tables.deliveries import Delivery


def pack_programmes(packed: ScenarioTables, tables: Tables) -> None:
    """The pools and the health states are packed already."""
    _pack_courses(packed, tables)
    _pack_deliveries(packed, tables)
    _pack_screening(packed, tables)


def _pack_courses(packed: ScenarioTables, tables: Tables) -> None:
    edges = np.cumsum([0, *map(len, tables.course_mix)])
    packed.courses = records(
        COURSE,
        len(tables.doses),
        doses=tables.doses,
        cost=tables.course_cost,
        first_in_mix=edges[:-1],
        end_of_mix=edges[1:],
    )
    packed.course_mixes = records(
        COURSE_IN_MIX,
        edges[-1],
        course=[course for mix in tables.course_mix for course, _ in mix],
        share=[share for mix in tables.course_mix for _, share in mix],
    )
    packed.is_offered = tables.states.is_offered


def _pack_deliveries(packed: ScenarioTables, tables: Tables) -> None:
    deliveries = [each for each in tables.deliveries if each.kind != "campaign"]
    tops_up = (packed.is_offered & packed.health_states["vaccinated"]).any(axis=1)
    packed.deliveries = records(
        DELIVERY,
        len(deliveries),
        closes=[_closing(own) for own in deliveries],
        vaccine=[own.vaccine for own in deliveries],
        is_routine=[own.kind == "routine" for own in deliveries],
        is_for_the_vaccinated=[tops_up[own.vaccine] for own in deliveries],
    )
    packed.schedules = _schedules(deliveries)
    sex, band, own_class = split_pool(tables, np.arange(packed.pool_count))
    reaches = np.zeros((packed.pool_count, len(deliveries)), bool)
    for number, delivery in enumerate(deliveries):
        bands = delivery.bands[:1] if delivery.kind == "routine" else delivery.bands
        is_reached = (sex == delivery.sex) & np.isin(band, bands)
        if delivery.classes is not None:
            is_reached &= np.isin(own_class, delivery.classes)
        pieces = packed.schedules[number]
        is_ever_given = pieces["level"].any() or pieces["slope"].any()
        reaches[:, number] = is_reached & is_ever_given
    _, packed.reaching = np.nonzero(reaches)
    packed.first_reaching = np.cumsum([0, *reaches.sum(axis=1)])
    pools, is_routine = packed.pools[: packed.pool_count], packed.deliveries["is_routine"]
    pools["has_routine_offers"] = reaches[:, is_routine].any(axis=1)
    pools["has_offers_at_a_rate"] = reaches[:, ~is_routine].any(axis=1)


def _pack_screening(packed: ScenarioTables, tables: Tables) -> None:
    if tables.screening is None or not (programmes := tables.screening.programmes):
        return
    edges = np.cumsum([0, *(len(own.tests) for own in programmes)])
    packed.screening_programmes = records(
        SCREENING_PROGRAMME,
        len(programmes),
        first_test=edges[:-1],
        end_test=edges[1:],
        lost_to_follow_up=[own.lost_to_follow_up for own in programmes],
        treatment_success=[own.treatment_success for own in programmes],
        treatment_cost=[own.treatment_cost for own in programmes],
    )
    packed.attendance = _schedules([own.attendance for own in programmes])
    tests = [tables.screening.tests[number] for own in programmes for number in own.tests]
    packed.screening_tests = np.array(
        [(test.false_positive, test.cost) for test in tests], SCREENING_TEST
    )
    packed.chance_of_positive = np.array([test.positive for test in tests])

    packed.invitations = np.full((packed.bands, len(programmes)), NONE)
    for band, invitations in enumerate(invitations_by_band(tables)):
        inviting = [number for number, own in enumerate(programmes) if band in own.bands]
        packed.invitations[band, inviting] = [invitation.occasion for invitation in invitations]
    sex, band, own_class = split_pool(tables, np.arange(packed.pool_count))
    attends = (sex == FEMALE) & tables.contacts.attends_screening[own_class]
    is_of_age = (packed.invitations != NONE).any(axis=1)[band]
    packed.pools["is_invited"][: packed.pool_count] = attends & is_of_age


def _closing(delivery: Delivery) -> float:
    goes_on = delivery.levels[-1] or delivery.slopes[-1]
    return np.inf if goes_on else delivery.knots[-1]


def _schedules(deliveries: Sequence[Delivery]) -> np.ndarray:
    """By [delivery, piece]. Each row ends with a piece that never starts."""
    most_pieces = max((len(delivery.knots) for delivery in deliveries), default=0)
    schedules = records(SCHEDULE_PIECE, (len(deliveries), most_pieces + 1), start=np.inf)
    for schedule, delivery in zip(schedules, deliveries, strict=True):
        pieces = schedule[: len(delivery.knots)]
        pieces["start"], pieces["level"] = delivery.knots, delivery.levels
        pieces["slope"] = delivery.slopes
    return schedules
