"""One run in words, as the console shows it."""

from experiments.store.forms import departures_of, form_of
from experiments.store.record import Record
from solvers.core.errors import counted


def describe(record: Record, with_fit: bool = False) -> str:
    """One line on how a run ended."""
    seed = "" if record.seed is None else f" seed={record.seed}"
    fit = f"; {record.fit_line}" if with_fit and record.fit_line and not record.repeat else ""
    repeat = f", repeat {record.repeat}" if record.repeat else ""
    seconds = f"{record.seconds:,.0f}" if record.seconds >= 100 else f"{record.seconds:.3g}"
    return (
        f"{record.solver} on {record.problem} ({record.instance}{seed}){repeat}: {record.status} "
        f"after {counted(record.iterations, 'iteration')}, {seconds} s of wall time{fit}"
    )


def summary(record: Record, advice: str) -> str:
    """The line of `describe`, then the run's numbers, and the advice if it did not converge."""

    def number(value: float | None, digits: int = 3) -> str:
        return "none" if value is None else f"{value:.{digits}g}"

    def count(name: str) -> object:
        return "uncounted" if record.is_unknown(name) else record.measure(name)

    lines = {
        "objective": number(record.objective, 10),
        "residual": f"{number(record.residual)} (tolerance {number(record.tolerance)})",
        "work": f"{count('prox_evals')} prox and {count('grad_evals')} gradient evaluations",
    }
    if record.good_percent is not None:
        lines["curvature"] = (
            f"max {number(record.curvature_max)}, average {number(record.curvature_avg)}, "
            f"{record.good_percent:.0f}% good iterations"
        )
    if departures := departures_of(record):
        changes = ", and ".join(departure.change for departure in departures)
        lines["form"] = f"{form_of(record)}: it {changes}"
    if record.extras:
        lines["also"] = ", ".join(f"{name} {number(own)}" for name, own in record.extras.items())
    if record.fit_line:
        lines["fit"] = record.fit_line
    if not record.converged:
        lines["why"] = advice
    return "\n".join([describe(record), *(f"  {name:<10} {text}" for name, text in lines.items())])


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"
