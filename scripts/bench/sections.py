"""The sections of `make bench`: the function that measures each, and its method in words."""

from typing import NamedTuple


class Section(NamedTuple):
    function: str  # in scripts.bench; it returns Markdown
    method: str


SECTIONS = {
    "cutest": Section(
        "cutest:table",
        "CUTEst problems with at most bounds, as S2MPJ (Gratton and Toint) has them. Each solver "
        "gets f and its gradient in one call, and at most 2,000 calls. A problem is solved when "
        "the shortest vector in ∇f plus the box's normal cone is at most 1e-7·(1 + ‖∇f(x0)‖). "
        "`minimize` has to stop by itself, whereas L-BFGS-B is stopped at the first such point. "
        "The ratio is a geometric mean. auto was designed on the first list. The second holds "
        "half of the other such problems that have at most 20 variables and a quick f.",
    ),
    "clock": Section(
        "own_time:table",
        "A solver's own time is what it spends outside f, which here is Rosenbrock's function. "
        "Both solvers take at most 1,000 iterations, or 60 with 100,000 variables, and † marks "
        "where both reach that cap. Each ratio is the median of 15 alternating pairs of runs, or "
        "of 5 with 100,000 variables. Our calls include the checks of the gradient and of the end.",
    ),
    "constrained": Section(
        "cutest_constrained:table",
        "The linearly constrained problems of S2MPJ with under 600 rows, all of which were used "
        "in development. The benchmark itself checks the optimality (KKT) conditions, to 1e-6. "
        "SLSQP is stopped as soon as they hold, whereas `minimize` has to stop by itself. Each "
        "gets 2,000 calls and 5 s.",
    ),
    "sparse": Section(
        "large_constrained:table",
        "A convex quadratic program has 100,000 variables in a box, and 10,000 rows of 30 entries. "
        "These are the CPU seconds of single runs to a KKT error of 1e-6, within 60 s.",
    ),
    "growth": Section(
        "large_constrained:growth_table",
        "`minimize` on that quadratic program with scattered rows, and on one ten times as large.",
    ),
    "panoc": Section(
        "panoc:table",
        "Prox evaluations to one certificate. alpaqa has its default L-BFGS direction, and every "
        "prox that it takes is tested. The logistic regression and the NMF are of scikit-learn's "
        "digits. The second table has 32 least-squares problems of 80 variables for each h, and "
        "its ratio is a geometric mean. Long runs move with rounding.",
    ),
    "regression": Section(
        "regression:table",
        "Each problem has 500 samples of 2,000 correlated features, 20 of which matter. The number "
        "in its name is the penalty's weight, as a share of the least that makes the solution "
        "zero. The times are to the accuracy τ = 1e-6, as the median and range over five seeds. "
        "To show that the rivals are timed fairly, each is also timed alone, in 15 turns.",
    ),
    "prox": Section(
        "rivals:prox_table",
        "The median time of one prox, after a check that the answers agree.",
    ),
    "solves": Section(
        "rivals:solve_table",
        "The CPU time of a convex solve to the accuracy τ = 1e-9, as the median of three "
        "alternating repeats. Ours is auto. Each rival is told the Lipschitz constant, and has the "
        "time of its best variant.",
    ),
    "games": Section(
        "minimax:games_table",
        "Five random games G of each size are played in several units. The loss is what the "
        "strategy concedes, beyond the value that `linprog` gives.",
    ),
    "minimax": Section(
        "minimax:collection_table",
        "Lukšan and Vlček's minimax problems, each from the collection's start. The published "
        "values are as PyOPUS lists them.",
    ),
    "duel": Section(
        "duel:table",
        "On each row, auto takes turns with the quickest of the papers' solvers, and with the "
        "runner-up if that is close.",
    ),
    "kernels": Section(
        "kernels:whole_runs",
        "The time per iteration of ac with the plain and the fast kernels, as the median of three "
        "alternating runs. The peak memory is that of the fast run's process.",
    ),
    "completion": Section(
        "kernels:matrix_completion",
        "The same for matrix completion, with seed 0. A plain run would take most of an hour, so "
        "the one fast run pauses at every 80th iterate, while a plain iteration is timed from it.",
    ),
    "memory": Section(
        "kernels:hungriest_solvers",
        "The peak memory in the first 12 iterations, for the solvers that hold the most arrays.",
    ),
    "scaling": Section(
        "scaling:table",
        "The time per iteration of ac at ten times the variables, and the peak that is allocated "
        "in the set-up and five iterations.",
    ),
    "overhead": Section(
        "overhead:table",
        "An iteration of ac through the driver, with its trace, against the same method in bare "
        "NumPy. Each time is the median of 31 alternating runs.",
    ),
    "start": Section(
        "start_up:table",
        "The README's command from start to end, against the import of NumPy, `scipy.sparse` and "
        "Hydra. Each time is the median of 15 alternating runs.",
    ),
    "study": Section(
        "study_cost:table",
        "fista, auto, ac and pgd solve small lassos in a study, and by bare calls of `solve`. Each "
        "time is the median of 11 alternating repeats.",
    ),
    "store": Section(
        "store:table",
        "The CPU seconds that tiny runs take in a folder that holds many, without Python's start. "
        "Each is a single timing.",
    ),
    "reading": Section(
        "reading:table",
        "A million entries, as the median of seven alternating reads. The last two columns compare "
        "with a file a tenth the size.",
    ),
}
