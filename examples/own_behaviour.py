"""Change a behaviour of the plain engine, act between steps, and read the network."""

import hpvtwin

CONDOM_USE = 0.6  # the share of partnerships; made up, like the next
CONDOM_EFFICACY = 0.5


class Careful(hpvtwin.Person):
    """Takes half as many new partners while infected."""

    def partner_rate(self) -> float:
        return super().partner_rate() * (0.5 if self.infections else 1.0)


class UsesCondoms(hpvtwin.Person):
    """In some partnerships, each of the partner's types has a chance of being stopped."""

    def expose_to(self, hpv_types, route, source=None) -> None:
        if route == "partnership" and self.random.random() < CONDOM_USE:
            hpv_types = [name for name in hpv_types if self.random.random() >= CONDOM_EFFICACY]
        super().expose_to(hpv_types, route, source)


class CarefulModel(hpvtwin.PlainModel):
    person_class = Careful


class CondomModel(hpvtwin.PlainModel):
    person_class = UsesCondoms


for model_class in (hpvtwin.PlainModel, CarefulModel, CondomModel):
    model = model_class("ribassin2010", population=2000, seed=1)
    model.vaccinate(model.people().query("sex == 'female' and age < 20").index)
    for _ in range(10):
        model.step()
    model.verify()
    print(
        f"{model_class.__name__}: {model.people().infected.mean():.1%} infected after 10 years, "
        f"{model.network().number_of_edges():,} partnerships, "
        f"{model.transmissions().number_of_edges():,} transmissions"
    )
