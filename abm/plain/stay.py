"""What a given graph says of when a person enters and leaves."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from abm.plain.model import PlainModel


class Stay:
    """A row of `records.STAY`."""

    def __init__(
        self, model: "PlainModel", person_id: int, row: tuple[float, float, bool, int, int]
    ) -> None:
        self.model, self.person_id = model, person_id
        self.enters, self.until, self.then_leaves, self.sex, self.activity_class = row
        self.timers: dict[str, int] = {}

    def begin(self) -> None:
        self.model.admit(self.person_id, self.sex, self.activity_class)

    def put_off(self, exit_time: float) -> float:
        """The time of an exit that was drawn from now, with its risk starting only at `until`."""
        return exit_time + max(self.until - self.model.now, 0.0)
