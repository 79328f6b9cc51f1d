"""What the agent engines cannot honour."""

from hpv_core.scenario.features import EXPOSURES, PARTNER_LIMITS, Limits

AGENT_LIMITS: Limits = {}  # both run all that a scenario can say

GIVEN_GRAPH_LIMITS: Limits = {
    EXPOSURES: (
        "On a given graph people meet only along its edges, so the scenario's exposures are "
        "left out."
    ),
    PARTNER_LIMITS: (
        "On a given graph every edge forms, whatever the scenario's concurrency and max_partners."
    ),
}
