"""What a given graph says of when a person enters and leaves."""

from collections.abc import Callable


class Stay:
    """A row of `STAY_RECORD`. `admit` takes an entrant's id, sex and activity class."""

    def __init__(
        self,
        person_id: int,
        row: tuple[float, float, bool, int, int],
        admit: Callable[[int, int, int], None],
    ) -> None:
        self.person_id, self.admit = person_id, admit
        self.enters, self.until, self.then_leaves, self.sex, self.activity_class = row
        self.timers: dict[str, int] = {}

    def begin(self) -> None:
        self.admit(self.person_id, self.sex, self.activity_class)

    def postpone(self, exit_time: float, now: float) -> float:
        """The time of an exit that was drawn from now, with its risk starting only at `until`."""
        return exit_time + max(self.until - now, 0.0)
