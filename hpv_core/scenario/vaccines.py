"""The three licensed vaccines' efficacy against infection, with sources."""

from typing import NamedTuple

from hpv_core.errors import InputError


class Product(NamedTuple):
    """Efficacies are by HPV type."""

    targets: dict[str, float]
    cross_protection: dict[str, float]
    source: str


_QUADRIVALENT_TARGETS = dict.fromkeys(("6", "11", "16", "18"), 0.9)
PRODUCTS = {
    "bivalent": Product(
        {"16": 0.95, "18": 0.95},
        {"31": 0.8, "45": 0.8, "33": 0.5, "51": 0.5},
        "Vänskä et al., PLoS ONE 2013;8:e72088, Table 1",
    ),
    "quadrivalent": Product(
        _QUADRIVALENT_TARGETS, {}, "Elbasha et al., Bull Math Biol 2008;70:2126, section 3.10.3"
    ),
    "nonavalent": Product(
        _QUADRIVALENT_TARGETS | dict.fromkeys(("31", "33", "45", "52", "58"), 0.96),
        {},
        "31, 33, 45, 52, 58: persistent infection in MMWR 2015;64:300, Table 2. 6, 11, 16, 18: as "
        "the quadrivalent vaccine (Elbasha et al. 2008), to which it is non-inferior",
    ),
}


def efficacies(product: str | None, hpv_types: list[str]) -> dict[str, float]:
    """A product's efficacy by type. A group such as 16/18 takes its members' mean."""
    if product is None:
        return {}
    known = PRODUCTS[product].targets | PRODUCTS[product].cross_protection
    groups = {name: name.split("/") for name in hpv_types}
    return {
        name: sum(known.get(member, 0.0) for member in members) / len(members)
        for name, members in groups.items()
    }


def targets(product: str, hpv_types: list[str]) -> list[str]:
    """The types or groups that a product is made against."""
    found = [name for name in hpv_types if set(name.split("/")) & set(PRODUCTS[product].targets)]
    if not found:
        raise InputError(
            f"The {product} vaccine targets none of this scenario's types "
            f"({', '.join(hpv_types)}). Name types by their numbers, or set efficacy instead."
        )
    return found
