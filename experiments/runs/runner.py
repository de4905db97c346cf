"""One job, from its config to its record."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
from filelock import Timeout
from tqdm import tqdm

from experiments.runs import probe
from experiments.runs.checkpoint import Checkpoint
from experiments.runs.instance import Instance
from experiments.runs.replay import begins_as, replays
from experiments.runs.staleness import judged
from experiments.store.environment import processor
from experiments.store.folder import SOLUTION, Store
from experiments.store.forms import departures_of, form_of
from experiments.store.index import write_index
from experiments.store.job import Job
from experiments.store.lookup import Lookup
from experiments.store.opening import opening_of
from experiments.store.record import Record
from experiments.store.threads import at_most_threads
from experiments.store.traces import trace_columns
from solvers.core.arrays import Array
from solvers.core.driver import Observer
from solvers.core.errors import counted
from solvers.core.outside import OwnLoop
from solvers.core.problem import Fit, Problem
from solvers.core.run_state import Result, RunState
from solvers.frameworks.solvable import Solvable

PROGRESS_SECONDS = 0.2  # between updates of the bar: often enough to look alive
WARM_UP_ITERATIONS = 5
# A row's repeats follow one another, and many take less time than building their problem.
_row_in_hand: dict[tuple[str, str], Instance] = {}


def execute(
    job: Job,
    shared: Instance | None = None,
    *,
    progress: bool = False,
    label: str | None = None,
    index: bool = True,
    say: Callable[[str], object] = lambda text: print(text, flush=True),
) -> Record:
    """Solve a job and store it, or return the stored run if the job allows reuse.

    `shared` is its problem, if other solvers are to get the very same. A run in a sweep has a
    `label`, and reports itself in one line that starts with it.
    """
    job.check_settings()
    store = Store(job.config["results_dir"])
    instance = shared or _instance_of(job)
    with at_most_threads(job.config["threads"]), ExitStack() as held:
        try:
            held.enter_context(_sole_owner(store, job))
        except OSError:  # a folder that can't be written may still hold the run
            record = _reusable(store, job, instance)
            if record is None:
                raise
        else:
            record = _reusable(store, job, instance)
        if record is None:
            return _solve_and_store(store, job, instance, progress, label, index, say)
    say(f"{label or ''}{describe(record, with_fit=True)} (reused)")
    if index:
        write_index(store)
    return record


def _solve_and_store(
    store: Store,
    job: Job,
    instance: Instance,
    progress: bool,
    label: str | None,
    index: bool,
    say: Callable[[str], object],
) -> Record:
    problem = instance.for_run(job.repeat)
    read = instance.read
    if read and not job.repeat:
        say(f"{label or ''}read {'; '.join(read)}")
    job.check_pairing(problem)
    job.check_problem(problem)
    taken = probe.take(job)  # first, so that its failure cannot cost a finished run
    has_one_state = not (problem.has_stages or isinstance(job.method(), OwnLoop))
    checkpoint = Checkpoint(store, job) if job.is_identified and has_one_state else None
    resume = _resumable(checkpoint, job, instance) if checkpoint else None
    result = _solve(job, problem, progress, checkpoint, resume)
    fit, companions = _account(job, problem.base, result.x)
    record = Record.of(job, problem, result, read, taken, fit, instance.start)
    try:
        store.add(record, result, companions)
        if checkpoint and not (record.capped and job.config["keep_checkpoint"]):
            checkpoint.remove()
        if index:
            write_index(store)
    finally:  # so that a full disk does not take the answer with it
        line = describe(record, with_fit=True)
        say(summary(record, result.message) if label is None else label + line)
    if label is None:
        say(f"  row        {store.index}\n  files      {store.run_folder(record)}")
    return replace(record, folder=store.run_folder(record))


def execute_in_memory(job: Job, instance: Instance, progress: bool = False) -> Record:
    """Solve a job on an instance of its problem, and write nothing. The record holds its trace."""
    with at_most_threads(job.config["threads"]):
        problem = instance.for_run(job.repeat)
        result = _solve(job, problem, progress)
        fit, _ = _account(job, problem.base, result.x)
        record = Record.of(job, problem, result, instance.read, None, fit, instance.start)
    return replace(record, trace=None if job.repeat else trace_columns(result.trace))


def _instance_of(job: Job) -> Instance:
    if not job.repeat:
        return Instance(job)
    row = job.instance_key, job.source_digest()
    if row not in _row_in_hand:
        _row_in_hand.clear()
        _row_in_hand[row] = Instance(job)
    return _row_in_hand[row]


def _account(job: Job, problem: Problem, x: Array) -> tuple[Fit | None, dict[str, Array]]:
    """What the problem says of a solution. A fault there is no reason to lose the run."""
    try:
        fit = problem.fit(x)
        if fit is not None:
            baseline = None if fit.baseline is None else float(fit.baseline)
            fit = replace(fit, value=float(fit.value), baseline=baseline)
        given = problem.companions(x) if job.config["save_solution"] else {}
        companions = {name: np.asarray(value) for name, value in given.items()}
        if any(array.dtype.hasobject for array in companions.values()):
            raise TypeError("what is saved beside x must be numbers or text")
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        print(f"warning: {job.label} is stored without its fit: {cause}", file=sys.stderr)
        return None, {}
    return fit, companions


def _reusable(store: Store, job: Job, instance: Instance) -> Record | None:
    """A stored run that solving the job would only give again."""
    if not job.config["reuse"]:
        return None
    if job.repeat:
        here = (run for run in store.repeats(job.key) if run.processor == processor())
        made = (run for run in here if Lookup([run]).made(job, same_code=job.has_own_code))
        return next((run for run in made if _still_holds(run, job, instance)), None)
    runs = [run for run in store.records(job.key) if run.has_result and run.kept_within(job.stop())]
    if job.config["save_solution"]:
        runs = [run for run in runs if (run.folder / SOLUTION).exists()]
    while answer := Lookup(runs).answer(job, same_code=True):
        if _still_holds(answer, job, instance):
            return answer
        runs.remove(answer)
    return None


def _still_holds(run: Record, job: Job, instance: Instance) -> bool:
    # The key follows a file's bytes, and its name too decides how they are read.
    if run.data_digest and job.config["problem"].get("data") and not run.has_read(instance.read):
        return False
    if job.has_own_code:
        return replays(run, job, instance)
    return not job.repeat or not judged([run])[0].stale  # a repeat may be of an earlier release


def _resumable(checkpoint: Checkpoint, job: Job, instance: Instance) -> RunState | None:
    """The saved state, unless a user's code or data has changed in a way that its files hide."""
    state = checkpoint.load(job.stop())
    if state is None or not job.has_own_code:
        return state
    return state if begins_as(opening_of(state.trace, state.cpu_seconds), job, instance) else None


@contextmanager
def _sole_owner(store: Store, job: Job) -> Iterator[None]:
    """Two processes on one job would share its checkpoint, so the second waits."""
    lock = store.lock(job.work_key)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"waiting for another process on {job.label}", file=sys.stderr)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _solve(
    job: Job,
    problem: Solvable,
    progress: bool,
    checkpoint: Checkpoint | None = None,
    resume: RunState | None = None,
) -> Result:
    stop, dense_trace = job.stop(), job.config["trace_iterations"]
    if job.warms_up:
        _warm_up(job, problem)
    with tqdm(desc=job.label, leave=False, disable=None if progress else True) as bar:

        def show(state: RunState) -> None:
            bar.set_postfix_str(f"‖v‖ {state.residual:.2e}, goal {state.tolerance:.2e}", False)
            bar.update(state.iteration - bar.n)

        observers = [] if bar.disable else [Observer(show, PROGRESS_SECONDS)]
        if resume:
            bar.write(f"{job.label}: resuming from iteration {resume.iteration}", file=sys.stderr)
        if checkpoint:
            observers.append(Observer(checkpoint.save, job.config["checkpoint_seconds"]))
        return problem.solve(
            job.method(), stop, observers=observers, dense_trace=dense_trace, resume=resume
        )


def _warm_up(job: Job, problem: Solvable) -> None:
    """A short solve whose result is dropped, for code that compiles on its first use."""
    stop = job.stop()
    short = replace(stop, max_iterations=min(stop.max_iterations, WARM_UP_ITERATIONS))
    problem.solve(job.method(), short)


def describe(record: Record, with_fit: bool = False) -> str:
    seed = "" if record.seed is None else f" seed={record.seed}"
    fit = f"; {record.fit_line}" if with_fit and record.fit_line and not record.repeat else ""
    repeat = f", repeat {record.repeat}" if record.repeat else ""
    seconds = f"{record.seconds:,.0f}" if record.seconds >= 100 else f"{record.seconds:.3g}"
    return (
        f"{record.solver} on {record.problem} ({record.instance}{seed}){repeat}: {record.status} "
        f"after {counted(record.iterations, 'iteration')}, {seconds} s of wall time{fit}"
    )


def summary(record: Record, message: str) -> str:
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
        lines["why"] = message
    return "\n".join([describe(record), *(f"  {name:<10} {text}" for name, text in lines.items())])
