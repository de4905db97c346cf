"""Hydra's features as its docs describe them, and launchers that lose their workers."""

import re
import shlex
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.cli import seam
from experiments.cli import sweep as sweep_module
from experiments.store.folder import Store

TINY = ("problem=qsdp", "problem.n=6", "problem.l=3")
JOBLIB = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
SUBMITIT = ("hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5")


@pytest.fixture
def here(cli, mine):
    """Run the command in this process, with `mine` as its --config-dir."""
    return partial(cli, "--config-dir", mine)


def stored(folder="results"):
    return sorted(record.solver for record in Store(folder).records())


def test_chdir_keeps_runs_and_data_where_they_were_named(cli):
    np.save("a.npy", np.arange(12.0).reshape(4, 3))
    code, _, _ = cli(
        "-m", "hydra.job.chdir=true", "solver=auto,fista", "problem=nmf", "problem.data=a.npy"
    )
    assert code == 0 and stored() == ["auto", "fista"]
    assert not list(Path("results/.work").rglob("record.json"))


@pytest.mark.slow
@pytest.mark.parametrize("sweep", [(), ("-m",)])
@pytest.mark.parametrize(
    ("given", "folder"),
    [
        ("out/${now:%Y}", f"out/{datetime.now():%Y}"),
        ("'out/${hydra:runtime.choices.solver}'", "out/ad"),
        ("${hydra:job.name}-${solver.theta}", "acgbench-1.25"),
    ],
)
def test_interpolations_in_results_dir(cli, sweep, given, folder):
    assert cli(*sweep, "solver=ad", *TINY, f"results_dir={given}")[0] == 0
    assert stored(folder) == ["ad"]


def test_a_sweep_shares_one_time_and_numbers_its_jobs(cli):
    cli("-m", "solver=ad,auto", *TINY, "results_dir=out/${now:%f}/${hydra:job.num}")
    (folder,) = Path("out").iterdir()
    assert (stored(folder / "0"), stored(folder / "1")) == (["ad"], ["auto"])


def test_results_in_hydras_output_dir_are_not_in_work(cli):
    cli("--cfg", "job", "--resolve")  # which leaves Hydra's state behind, unless it is cleared
    assert cli("-m", "solver=ad", *TINY, "results_dir=${hydra:runtime.output_dir}")[0] == 0
    (path,) = Path().rglob("record.json")
    assert ".work" not in path.parts


@pytest.mark.slow
@pytest.mark.parametrize(
    "sweep",
    [
        ("hydra.mode=MULTIRUN", "solver=ad,auto"),
        ("-m", "+hydra.sweeper.params={solver:'ad,auto'}"),
        ("-m", "solver=glob([ad,auto])", "hydra.sweeper.max_batch_size=1"),
    ],
)
def test_other_ways_to_sweep(cli, sweep):
    assert cli(*sweep, *TINY)[0] == 0
    assert stored() == ["ad", "auto"]


def test_a_nested_target_is_built_and_keyed(cli, mine):
    command = "--config-dir", "mine", "solver=mine", *TINY, "stop.max_iterations=5"
    cli(*command, "solver.share=0.5")
    cli(*command, "solver.share=0.25", "+solver.rule={_target_:math.sqrt,_partial_:true}")
    plain, nested = Store("results").records()
    assert plain.objective == nested.objective and plain.key != nested.key


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("~threads", "threads can't be deleted"),
        ("~stop.tol", "stop.tol can't be deleted"),
        ("~stop", "stop can't be deleted"),
        ("~solver", "solver"),
        ("cost=speed", "unknown cost"),
        ("results_dir=${nowhere}", "nowhere"),
        ("-m results_dir=${hydra:nowhere}", "must name a folder"),
        ("results_dir=results/.work/x", "may be deleted"),
        ("hydra/launcher=submitit_slurm", "needs -m"),
        ("hydra/sweeper=optuna", "needs -m"),
        ("hydra.mode=MULTIRUN solver.alpha=1,-1", "alpha must be greater"),
        ("-m +hydra.sweeper.params={solver.alpha:'1,-1'}", "alpha must be greater"),
        ("-m hydra.sweeper.max_batch_size=1 solver.alpha=1,-1", "alpha must be greater"),
        ("-m solver=ac,ad solver.alpha=1", "unknown setting 'solver.alpha'"),
        ("-m solver=ac,acc", "did you mean"),
        ("-m hydra/sweeper=optuna solver.alpha=interval(-1.0,9)", "alpha must be greater"),
        ("-m hydra/sweeper=optuna problem.n=range(9,5,-1)", "must ascend"),
        ("-m hydra/sweeper=optuna solver=glob(a*)", "list the names"),
        ("-m hydra/sweeper=optuna hydra.sweeper.storage=s.db", "must name a database"),
        ("-m problem.seed=range(0,100000)", "100,000 runs, and the limit is 50,000"),
        ("-m problem.seed=shuffle(range(0,1e12))", "1,000,000,000,000 runs"),
        ("-m problem.seed=range(300) stop.tol=range(1,0,-0.005)", "60,000 runs"),
        ("-m problem.seed=range(30000) solver=glob([ad,auto])", "60,000 runs"),
        ("-m +hydra.sweeper.params={problem.seed:'range(50001)'}", "50,001 runs"),
        ("-m problem.seed=range(0,inf)", "finite ends"),
        ("-m problem.seed=range(0,5,0)", "a step other than 0"),
        ("-m problem.seed=range(1e12) stop.tol=range(1,0)", "range(1,0) has no values"),
        ("-m solver=glob(zz*)", "glob(zz*) has no values"),
        ("-m hydra/sweeper=optuna hydra.sweeper.direction=maximize", "must be minimize"),
        ("-m solver=mine +solver.rule={_target_:absent.f}", "can't import absent.f"),
        ("-m solver=mine +solver.rule={_target_:problems.prox.Ball,radius:-1}", "radius must be"),
        ("-m hydra/launcher=joblib hydra.launcher.n_jobs=0", "must not be 0"),
        ("threads=1000000", "threads must be at most"),
        ("--bogus", "unrecognized"),
    ],
)
def test_bad_input_gets_one_line_before_any_run(cli, mine, arguments, cause):
    code, out, err = cli("--config-dir", "mine", *TINY, *arguments.split())
    (line,) = err.splitlines()
    assert (code, out) == (2, "") and cause in line
    assert not list(Path().rglob("record.json"))


@pytest.mark.slow
def test_a_run_that_did_not_converge_never_wins(cli):
    tuner = "-m", "hydra/sweeper=optuna", "hydra.sweeper.sampler.seed=0", "hydra.sweeper.n_trials=6"
    code, out, _ = cli(*tuner, "solver=fista", *TINY, "stop.max_iterations=choice(2,9999)")
    assert set(pd.read_csv("results/runs.csv").status) == {"converged", "iteration_limit"}
    assert code == 0 and "converged): stop.max_iterations=9999, with prox_evals" in out
    code, out, err = cli(*tuner, "solver=fista", *TINY, "stop.max_iterations=choice(2,3)")
    assert code == 1 and "best of" not in out and "no run converged" in err


def test_a_large_sweep_within_the_limit_is_announced(cli, monkeypatch):
    monkeypatch.setattr(seam, "sweep", lambda *_: None)
    overridden = "+hydra.sweeper.params={problem.seed:'range(1e12)'}"
    code, _, err = cli("-m", *TINY, overridden, "problem.seed=range(25000)", "solver=ad,auto")
    assert (code, err) == (0, "checking 50,000 runs before the first one starts\n")


@pytest.mark.parametrize(
    ("arguments", "checked"),
    [
        ("solver.alpha=range(0.1,0.3,0.1)", [0.1, 0.3]),
        ("solver.alpha=range(0.25,1.2,0.25)", [0.25, 1.0]),
        ("solver.alpha=range(1e-12,1,1e-12)", [1e-12, 1.0]),
        ("solver.alpha=shuffle(range(0.5,1.5,0.5))", [0.5, 1.0]),
        ("solver.alpha=range(0.5,1.5,0.5) hydra/sweeper/sampler=grid", [0.5, 1.0]),
    ],
)
def test_a_tuners_range_is_checked_at_the_ends_it_may_draw(cli, monkeypatch, arguments, checked):
    jobs = []
    monkeypatch.setattr(sweep_module.Sweep, "_prepared", lambda self, given: jobs.extend(given))
    monkeypatch.setattr(seam, "sweep", lambda *_: None)
    cli("-m", "hydra/sweeper=optuna", *TINY, *arguments.split())
    assert [job.config["solver"]["alpha"] for job in jobs] == checked


@pytest.mark.slow
def test_a_tuning_is_stored_and_resumed(cli):
    import optuna

    study = "hydra.sweeper.storage=sqlite:///s.db", "hydra.sweeper.study_name=limits"
    tuner = "-m", "hydra/sweeper=optuna", "hydra.sweeper.n_trials=1", *study, "solver=fista", *TINY
    assert cli(*tuner, "stop.max_iterations=range(2,2)")[0] == 1
    assert cli(*tuner, "stop.max_iterations=range(999,999)")[0] == 0
    code, out, _ = cli(*tuner, "stop.max_iterations=range(3,3)")
    assert code == 0 and out.endswith("from an earlier command: stop.max_iterations=999\n")
    trials = optuna.load_study("limits", "sqlite:///s.db").trials
    assert [trial.params["stop.max_iterations"] for trial in trials] == [2, 999, 3]
    code, _, err = cli(*tuner, "stop.max_iterations=choice(4,5)")
    assert code == 2 and "set another hydra.sweeper.study_name" in err


@pytest.mark.slow
def test_a_killed_worker_costs_only_its_own_run(here):
    kill = 'solver.hook="self.share == 0.7 and os.kill(os.getpid(), 9)"'
    code, _, err = here("-m", "solver=mine", "solver.share=0.9,0.7,0.8,1.0", kill, *TINY, *JOBLIB)
    assert code == 1 and "mine on qsdp: its process was killed" in err and "Traceback" not in err
    statuses = pd.read_csv("results/runs.csv").set_index("solver.share").status
    assert statuses.to_dict() == {0.7: "error"} | dict.fromkeys([0.8, 0.9, 1.0], "converged")


@pytest.mark.slow
def test_a_failed_cluster_job_shows_its_cause_and_its_log(here):
    fail = 'solver.hook="self.share == 0.7 and [][0]"'
    code, out, err = here("-m", "solver=mine", "solver.share=0.7,1.0", fail, *TINY, *SUBMITIT)
    assert code == 1 and "converged" in out and "IndexError: list index out of range" in err
    assert "Traceback" in Path(re.search(r"its log is (.*)", err)[1]).read_text("utf-8")


@pytest.mark.slow
def test_a_cluster_job_that_times_out_goes_on_from_its_checkpoint(here):
    """submitit's own signal comes at step 50, with no requeue left, as is Slurm's default."""
    time_out = (
        "k == 50 and not Path('once').exists() and (Path('once').touch(), "
        "setattr(signal.getsignal(signal.SIGUSR2).__self__._delayed, '_timeout_countdown', 0), "
        "signal.raise_signal(signal.SIGUSR2))"
    )
    run = "solver=mine", f'solver.hook="{time_out}"', *TINY, "checkpoint_seconds=0"
    code, out, _ = here("-m", *run, "stop.max_iterations=60", *SUBMITIT)
    assert code == 0 and "timed out; trying again" in out and "after 60 iterations" in out
    logs = "".join(path.read_text("utf-8") for path in Path("results").rglob("*.err"))
    assert "resuming from iteration 50" in logs


@pytest.mark.slow
def test_a_sweep_survives_a_cp1252_console(typed, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    np.save("数.npy", np.arange(12.0).reshape(4, 3))
    code, out, _ = typed("-m", "solver=auto,fista", "problem=nmf", "problem.data=数.npy")
    assert code == 0 and r"\u6570.npy" in out and stored() == ["auto", "fista"]


def test_a_solution_holds_only_its_arrays_under_numpy_2_0(cli, monkeypatch):
    """NumPy 2.0's savez takes every keyword for an array."""

    def savez(file, original=np.savez, **arrays):
        original(file, **{f"{name}_": array for name, array in arrays.items()})

    monkeypatch.setattr(np, "savez", savez)
    cli(*TINY, "save_solution=true")
    (path,) = Path().rglob("solution.npz")
    assert sorted(np.load(path)) == ["v_", "x_"]


@pytest.mark.slow
def test_a_sweep_over_seeds_names_the_best_setting_and_not_the_best_seed(cli):
    swept = "solver.alpha=0.2,1.0", "problem.seed=1,2,3", "cost=iterations"
    code, out, _ = cli("-m", "problem=qsdp", "problem.n=6", "problem.l=3", *swept)
    medians = pd.read_csv("results/runs.csv").groupby("solver.alpha").iterations.median()
    best = f"solver.alpha={medians.idxmin()}, with iterations {medians.min():g} (the median; 3 of"
    assert code == 0 and best in out.splitlines()[-1]


def test_ctrl_c_prints_the_command_that_goes_on(cli, mine, restart):
    hook = "self.share == 0.8 and not Path('go').exists() and signal.default_int_handler(2, None)"
    sweep = (
        "-m",
        "--config-dir",
        "mine",
        "solver=mine",
        "solver.share=1.0,0.8",
        f'solver.hook="{hook}"',
    )
    restart()
    code, _, err = cli(*sweep, *TINY, "stop.max_iterations=9", "reuse=false")
    assert code == 130 and len(pd.read_csv("results/runs.csv")) == 1
    Path("go").touch()
    code, out, _ = cli(*shlex.split(err.partition("run.py")[2]))
    assert code == 0 and [line.endswith("(reused)") for line in out.splitlines()] == [True, False]


def test_a_solver_that_calls_sys_exit_is_one_failed_run(cli, mine):
    leave = 'solver.hook="self.share == 0.7 and sys.exit(0)"'
    sweep = "-m", "--config-dir", "mine", "solver=mine", "solver.share=0.7,1.0", leave
    assert cli(*sweep, *TINY, "stop.max_iterations=9")[0] == 1
    assert pd.read_csv("results/runs.csv").status.tolist() == ["error", "iteration_limit"]


@pytest.mark.parametrize("tuner", [(), ("hydra/sweeper=optuna", "hydra.sweeper.n_trials=8")])
def test_a_sweeps_lines_name_its_values_in_decimals(cli, tuner):
    seed = ["hydra.sweeper.sampler.seed=0"] if tuner else []
    code, out, _ = cli("-m", *TINY, "solver=ac", "solver.alpha=range(0.1,0.4,0.1)", *tuner, *seed)
    alphas = {record.config["solver"]["alpha"] for record in Store("results").records()}
    assert code == 0 and 0.3 in alphas and alphas <= {0.1, 0.2, 0.3, 0.4}
    assert "[solver.alpha=0.3] ac on qsdp" in out


def test_report_draws_the_cost_against_the_swept_value(cli):
    cli("-m", *TINY, "solver=ac", "solver.alpha=0.5,1", "problem.seed=1,2", "cost=iterations")
    assert cli("report")[0] == 0
    drawn = [path.name for path in Path("results/report").glob("*_vs_*.png")]
    assert drawn == ["iterations_vs_solver-alpha.png"]


@pytest.mark.parametrize("tuner", [(), ("hydra/sweeper=optuna", "hydra.sweeper.n_trials=1")])
def test_a_solvers_seed_is_neither_tuned_nor_a_column(here, mine, tuner):
    module = mine / "own_solver.py"
    module.write_text(module.read_text().replace("    hook:", "    seed: int = 0\n    hook:"))
    overrides = "solver=mine", "+solver.seed=1,2", "solver.share=choice(1)", "cost=iterations"
    out = here("-m", *TINY, *overrides, *tuner)[1]
    assert "seed" not in out.splitlines()[-1] and "2 of its 2 runs converged" in out
    assert here("report", "--no-figures")[0] == 0
    assert pd.read_csv("results/report/summary.csv").runs.unique().tolist() == [2]
