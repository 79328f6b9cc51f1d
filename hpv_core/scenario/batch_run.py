"""Two places where `mesa.batch_run` would misread its parameters, and offers no way to say so.

It sweeps whatever is iterable, and a scenario iterates over its fields. And from Mesa 3.5 it
overwrites a `seed` among the parameters if the model's signature has one. Both answers are right
for any other caller, so they change for `batch_run` alone.
"""

import inspect
from collections.abc import Mapping
from typing import Any

from hpv_core.errors import warn

_MODULE = "mesa.batchrunner"


def batch_run_variables() -> Mapping[str, Any] | None:
    """The local variables of `batch_run` or its helper, if that is who called our caller."""
    frame = inspect.currentframe()
    frame = frame and frame.f_back and frame.f_back.f_back
    while frame and frame.f_globals.get("__name__") == "inspect":
        frame = frame.f_back
    return frame.f_locals if frame and frame.f_globals.get("__name__") == _MODULE else None


class SignatureThatKeepsSeeds:
    """A model's `__signature__`: with no `seed` in it, Mesa passes its own value as `rng`."""

    def __get__(self, model: object, model_class: Any) -> inspect.Signature | None:
        if "seed" not in (batch_run_variables() or {}).get("parameters", ()):
            return None  # `inspect` then works it out as usual
        _, *taken = inspect.signature(model_class.__init__).parameters.values()
        if any(own.name == "rng" or own.kind == own.VAR_KEYWORD for own in taken):
            return inspect.Signature([own for own in taken if own.name != "seed"])
        warn(
            f"This version of mesa.batch_run drops the seeds among its parameters, as "
            f"{model_class.__name__} takes no rng. Give them as batch_run(..., rng=[1, 2])."
        )
        return None
