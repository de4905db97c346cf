"""What a picture is to show, whether Python or a table's file asks for it."""

from dataclasses import dataclass

from solvers.core.errors import InputError, check_choice, check_flag, check_number

PROFILES = "performance", "data"


@dataclass(frozen=True)
class Plot:
    """y against x, or a profile of a cost."""

    x: str = ""
    y: str = ""
    profile: str = ""
    kind: str = "performance"
    tau: float | None = None  # the accuracy at which a cost is taken
    band: bool = True  # whether the range over seeds is shown
    panels: bool = False  # whether a table's rows share one picture, with a panel each

    def __post_init__(self) -> None:
        if not all(isinstance(name, str) for name in (self.x, self.y, self.profile)):
            raise InputError('an axis or a cost is named by text, such as "seconds"')
        if bool(self.x) != bool(self.y) or bool(self.x) == bool(self.profile):
            raise InputError("a plot needs either x and y, or a profile")
        check_choice("kind of profile", self.kind, PROFILES)
        check_tau(self.tau)
        check_flag("band", self.band)

    @property
    def is_of_a_setting(self) -> bool:
        """Whether x is a setting, and y a metric. Otherwise both are columns of the trace."""
        return self.x.startswith(("solver.", "problem.", "stop."))


def check_tau(tau: float | None) -> None:
    if tau is not None:
        check_number("tau", tau, above=0, below=1)
