"""What is done to people from outside: a script's vaccinations and infections, and campaigns."""

from collections.abc import Hashable, Iterable

import numpy as np

from abm.engine import Engine
from abm.records import split_pool
from abm.uptake import is_top_up, keys_of, offers_of
from hpv_core.errors import InputError, unknown, warn
from hpv_core.scenario.quantities import MALE, SEXES
from hpv_core.tables.deliveries import Delivery
from hpv_core.tables.doses import has_efficacy_by_sex

Ids = Hashable | Iterable[Hashable]
_LEAST_WEIGHT = 1e-9  # in place of a partner rate of 0, where no one has a higher one


class Interventions(Engine):
    """A part of `PeopleModel`."""

    _campaigns_held: int

    def vaccinate(self, ids: Ids, vaccine: str | None = None) -> None:
        """Offer these people a vaccine now. No one is vaccinated twice.

        It is a first course, with the vaccine's own doses. Only a programme can give a top-up.

        Parameters
        ----------
        ids : id or iterable of ids
            Living people, as in the index of `people()`.
        vaccine : str, optional
            The name of one of the scenario's vaccines. By default its first.

        Raises
        ------
        InputError
            If an id is not that of a living person, or the scenario has no such vaccine.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.vaccinate(model.people().index[:10])
        >>> int(model.people().vaccinated.sum())
        10
        """
        names = list(self.tables.scenario.vaccines)
        if not names or (vaccine is not None and vaccine not in names):
            raise unknown("vaccine", vaccine, names)
        own_ids = self._ids_of_living(ids)
        self._warn_if_a_top_up_may_be_meant(own_ids)
        course = names.index(vaccine) if vaccine else 0
        if has_efficacy_by_sex(self.tables.scenario):
            people = self._people()
            sexes, _, _ = split_pool(self.tables, people.pool)
            is_man = np.isin(own_ids, people.id[sexes == MALE])
            self._vaccinate(own_ids[is_man], len(names) + course)  # as `Courses` numbers them
            own_ids = own_ids[~is_man]
        self._vaccinate(own_ids, course)

    def _warn_if_a_top_up_may_be_meant(self, ids: np.ndarray) -> None:
        if any(is_top_up(self.tables, course) for course in range(len(self.tables.doses))):
            people = self._people()
            if np.isin(ids, people.id[np.isfinite(people.vaccinated_at)]).any():
                warn(
                    "model.vaccinate gives no top-up, so those who are vaccinated already get no "
                    "dose. For them, add a programme with top_up = true."
                )

    def infect(self, ids: Ids, hpv_type: str | int | None = None) -> None:
        """Expose these people to a type now. It takes unless they are immune or protected.

        Parameters
        ----------
        ids : id or iterable of ids
            Living people, as in the index of `people()`.
        hpv_type : str or int, optional
            Such as "16", 16 or "HPV16". It may be left out if the scenario has only one.

        Raises
        ------
        InputError
            If an id is not that of a living person, or the scenario has no such type.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.infect(model.people().index, "16/18")
        >>> bool(model.people().infected.all())
        True
        """
        self._infect(self._ids_of_living(ids), self._bit(hpv_type))

    def introduce(self, hpv_type: str | int, sex: str) -> bool:
        """Infect one person now, chosen in proportion to partner rate.

        Parameters
        ----------
        hpv_type : str or int
            Such as "16", 16 or "HPV16".
        sex : str
            "female" or "male".

        Returns
        -------
        bool
            False if no one of that sex could be infected.

        Raises
        ------
        InputError
            If the type or the sex is unknown.

        Examples
        --------
        >>> model = hpvtwin.model("ribassin2010", "mesa", population=100, seed=1)
        >>> model.introduce("16/18", "male")
        True
        """
        bit = self._bit(hpv_type)
        if sex not in SEXES:
            raise unknown("sex", sex, SEXES)
        events_before = self._flows().sum()
        for person_id in self._in_order_of_a_draw(SEXES.index(sex)):
            self._infect(np.array([person_id]), bit)
            if self._flows().sum() > events_before:
                return True
        return False

    def _in_order_of_a_draw(self, sex: int) -> np.ndarray:
        """The ids of one sex, as drawn by partner rate without replacement."""
        people, contacts = self._people(), self.tables.contacts
        sexes, band, activity_class = split_pool(self.tables, people.pool)
        partners = people.partners.clip(max=contacts.cap)
        rate = contacts.partner_rate[sexes, band, activity_class, partners]
        is_candidate = sexes == sex
        if rate.any():
            is_candidate &= rate > 0
        ids, weights = people.id[is_candidate], rate[is_candidate].clip(min=_LEAST_WEIGHT)
        return ids[np.argsort(self.rng.exponential(size=len(ids)) / weights)]

    def _ids_of_living(self, asked: Ids) -> np.ndarray:
        """The engine's ids of the people whom a script names, without repeats."""
        living = self._ids_and_pools()[0].tolist()
        id_by_name = {self._names[own] if self._names else own: own for own in living}
        # A tuple may be one name too, as the nodes of a grid have.
        is_one = isinstance(asked, str) or (isinstance(asked, tuple) and asked in id_by_name)
        names = list(asked) if isinstance(asked, Iterable) and not is_one else [asked]
        for name in names:
            if isinstance(name, bool | np.bool_) or name not in id_by_name:
                raise InputError(f"No living person has the id {name!r}. See people().index.")
        return np.array([id_by_name[name] for name in dict.fromkeys(names)], dtype=np.int64)

    # Programmes. The engines make the routine offers and those at a rate themselves.

    def _plan_offers(self, generator: np.random.Generator) -> None:
        run_key = int(generator.integers(2**63))
        self._offers, self._keys = offers_of(self.tables.deliveries, run_key), keys_of(run_key)
        campaigns = [offer for offer in self._offers if offer.delivery.kind == "campaign"]
        campaigns.sort(key=lambda offer: offer.campaign_time)
        self._campaigns_to_come = campaigns[self._campaigns_held :]

    def _has_campaign_before(self, time: float) -> bool:
        return bool(self._campaigns_to_come) and self._campaigns_to_come[0].campaign_time < time

    def _hold_campaigns_before(self, time: float) -> None:
        while self._has_campaign_before(time):
            offer = self._campaigns_to_come.pop(0)
            self._campaigns_held += 1
            self._go_to(offer.campaign_time)
            eligible, share = self._audience_of(offer.delivery)
            is_reached = offer.reaches(eligible.astype(np.uint64), self.now, share)
            self._vaccinate(eligible[is_reached], offer.delivery.vaccine)

    def _audience_of(self, campaign: Delivery) -> tuple[np.ndarray, np.ndarray | float]:
        """The ids that a campaign may reach, and the share of each one's band that it is for."""
        if campaign.born is None:
            ids, pool = self._ids_and_pools()
        else:
            (ids, pool, born), (earliest, latest) = self._ids_pools_and_births(), campaign.born
            is_of_age = (earliest < born) & (born <= latest)
            ids, pool = ids[is_of_age], pool[is_of_age]
        sex, band, own_class = split_pool(self.tables, pool)
        is_eligible = (sex == campaign.sex) & np.isin(band, campaign.bands)
        if campaign.classes is not None:
            is_eligible &= np.isin(own_class, campaign.classes)
        if campaign.band_shares is None:
            return ids[is_eligible], 1.0
        return ids[is_eligible], np.array(campaign.band_shares)[band[is_eligible]]
