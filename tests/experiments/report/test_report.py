"""The arithmetic and the marks of the report, on records with chosen values."""

import math
import re
import shutil
import subprocess
from dataclasses import replace
from functools import partial

import pytest

from experiments.paper.pages.auto import auto_summary
from experiments.plan.catalogue import Catalogue
from experiments.report.accuracy import Traces
from experiments.report.arranging import GridEntry, of_folder
from experiments.report.figures.canvas import Picture
from experiments.report.figures.drawing import Drawing
from experiments.report.figures.files import CONVERGENCE, COSTS, add_figure
from experiments.report.figures.profiles import costs_of, fair_reach
from experiments.report.figures.style import Palette
from experiments.report.grid import Grid
from experiments.report.marks import legend
from experiments.report.metrics import heading
from experiments.report.output import Output
from experiments.report.tables.latex import aligned, latex_article, latex_floats
from experiments.report.tables.layout import SheetBuilder, cell
from experiments.report.tables.overview import every_run, over_seeds
from experiments.report.tables.sheet import Cell, Document, Sheet
from experiments.report.tables.summaries import summary
from experiments.report.tables.sweeps import best_settings
from experiments.report.text import latex, markdown, number
from experiments.report.traces import cpu_time_along, trace_frame
from experiments.runs.reuse import StoredRuns
from experiments.store.environment import processor_name
from experiments.store.folder import Store
from experiments.store.labels import Label
from experiments.store.paths import ROOT
from experiments.study.grids import TableRuns

AWKWARD = "[a]_b_ | 50% & $x^2$ \\input{c} <i> *é* 数"


def grid_of(records):
    return of_folder([GridEntry(record) for record in records])


def per_metric(grid):
    return SheetBuilder(grid, partial(cell, grid)).per_metric()


def profiles(path, title, grid, reach=None):
    output, drawing = Output(path.parent), Drawing(Traces(grid), reach=reach)
    add_figure(Picture(output, path.stem), title, COSTS, drawing, list(grid.rows))
    output.write()


def test_the_best_converged_run_is_bold_and_a_capped_one_starred(runs):
    grid = Grid({"row": runs(a=30, b=20, c=-5)}, "abcd", ["iterations"])
    document = Document("T", per_metric(grid), legend(grid))
    assert r"row & 30 & \textbf{20} & 5\rlap{\textsuperscript{{*}}} & -- \\" in latex_floats(
        document
    )
    assert r"|row|30|**20**|5\*|–|" in document.markdown().replace(" ", "")
    assert "Stopped at a limit" in document.markdown()


def gains(rows):
    """The lines of auto's summary, by their cost."""
    solvers = list(dict.fromkeys(name for row in rows.values() for name in row))
    lines = auto_summary(Grid(rows, solvers, [])).splitlines()[2:5]
    cells = ([cell.strip(" *") for cell in line.split("|")[1:-1]] for line in lines)
    return {cost: rest for cost, *rest in cells}


def test_auto_is_compared_with_the_best_converged_rival_of_each_row(runs):
    rows = {"one": runs(auto=10, ac=80, ad=-5, fista=20), "two": runs(auto=10, ac=50, ad=5)}
    rows["one"]["auto"] = replace(rows["one"]["auto"], grad_evals=4 * rows["one"]["ac"].grad_evals)
    found = gains(rows)
    # The means of 8 and 1/2, and of 2 and 1/2.
    assert found["Prox evaluations"] == ["2.00×", "1 of 2 rows", "1.00×", "1 of 2 rows"]
    assert found["Gradients"][:2] == ["0.50×", "1 of 2 rows"]


def test_autos_gain_in_time_leaves_out_rows_from_different_processors(runs):
    rows = {"same": runs(auto=10, ac=20), "mixed": runs(auto=10, ac=80)}
    rows["mixed"]["ac"] = replace(rows["mixed"]["ac"], environment={"cpu": "another"})
    assert gains(rows)["Prox evaluations"][:2] == ["4.00×", "0 of 2 rows"]
    assert gains(rows)["CPU time (s)"][:2] == ["2.00×", "0 of 1 row"]
    del rows["same"]
    assert gains(rows)["CPU time (s)"] == ["–"] * 4


def test_auto_trails_in_time_only_beyond_the_noise(runs):
    found = gains({"level": runs(auto=12, ac=10), "behind": runs(auto=13, ac=10)})
    assert (found["Prox evaluations"][1], found["CPU time (s)"][1]) == (
        "2 of 2 rows",
        "1 of 2 rows",
    )


def test_in_markdown_every_column_names_its_group():
    columns = [("", "Row"), ("Iterations", "A"), ("Iterations", "B"), ("Time", "A")]
    sheet = Sheet(columns, [[Cell(text) for text in "r123"]])
    header = sheet.markdown().splitlines()[0].replace(" ", "")
    assert header == "|Row|Iterations<br>A|Iterations<br>B|Time<br>A|"
    parts = [(part.caption, texts(part)) for part in sheet.by_group()]
    assert parts == [("Iterations", [["r", "1", "2"]]), ("Time", [["r", "3"]])]


def test_profile_ratios(runs):
    grid = Grid({"one": runs(a=10, b=30), "two": runs(a=-1, b=7)}, "ab", [])
    assert costs_of(grid, "prox_evals") == {"a": [1, math.inf], "b": [3, 1]}


def test_variants_of_a_solver_get_their_own_columns(record):
    variants = [varied(record, alpha) for alpha in (1, 2)]
    assert grid_of(variants).solvers == ["ac alpha=1", "ac alpha=2"]


@pytest.mark.parametrize(
    ("value", "metric", "text"),
    [
        (188000, "curvature_max", "1.88e5"),
        (999.7, "seconds", "1000"),
        (41673, "seconds", "41673"),
        (0.05123, "curvature_avg", "0.0512"),
        (16, "seconds", "16.0"),
        (0.071, "seconds", "0.0710"),
        (99.96, "seconds", "100"),
        (2.5e-7, "residual", "2.50e-7"),
        (-205810.5, "objective", "-205810"),
        (2.79703e9, "objective", "2.7970e9"),
        (87.6, "good_percent", "88%"),
    ],
)
def test_numbers(value, metric, text):
    assert number(value, metric) == text


def test_users_text_stays_text(runs, tmp_path):
    assert markdown(AWKWARD) == r"\[a\]\_b\_ \| 50% \& \$x^2\$ \\input{c} \<i\> \*é\* 数"
    assert latex('a "b" τ') == r'a ``b" $\tau$'
    assert latex("--renew") == "-{}-renew"
    assert latex("a_b & 5% é") == r"a\_b \& 5\% \'{e}"
    profiles(
        tmp_path / "a.png",
        r"$\nonsense$",
        Grid({"r": runs(**{r"_$\nonsense$": 1})}, [r"_$\nonsense$"], []),
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("cpu", "mark"), [("one", ""), ("another", "‡")])
def test_a_time_profile_over_different_processors_is_marked(runs, monkeypatch, tmp_path, cpu, mark):
    row = runs(a=1, b=2)
    row["a"] = replace(row["a"], environment={"cpu": "one"})
    row["b"] = replace(row["b"], environment={"cpu": cpu})
    drawn = []
    monkeypatch.setattr(
        "experiments.report.figures.canvas._save", lambda figure, _: drawn.append(figure)
    )
    profiles(tmp_path / "a.png", "title", Grid({"r": row}, ["a", "b"], ["iterations"]))
    assert [axes.get_title()[:1] for axes in drawn[0].axes] == ["", mark]


@pytest.mark.parametrize(("threads", "marked"), [(1, set()), (None, set()), (2, {"c"})])
def test_a_time_on_more_threads_is_marked(runs, threads, marked):
    row = runs(a=1, b=2, c=3)
    for name, count in zip(row, (1, 1, threads), strict=True):
        row[name] = replace(row[name], environment={"cpu": "one", "blas_threads": count})
    grid = Grid({"r": row}, list(row), ["seconds"])
    assert grid.timed_elsewhere("r") == marked
    assert grid.has_mixed_processors("r") == bool(marked)
    assert any("number of threads" in note for note in legend(grid)) == bool(marked)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_awkward_text_compiles(runs, tmp_path):
    grid = Grid({AWKWARD: runs(**{AWKWARD: 3}), "*": runs(b=1)}, [AWKWARD, "b"], ["iterations"])
    (tmp_path / "a.tex").write_text(
        latex_article(
            [(AWKWARD, latex_floats(Document(AWKWARD, per_metric(grid), [AWKWARD], AWKWARD)))]
        )
    )
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "a.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0 and b"Overfull" not in done.stdout


def varied(record, alpha=0.5, seed=0, count=10):
    """A negative count stands for a capped run."""
    config = record.config
    return replace(
        record,
        run=f"{alpha} {seed}",
        key=f"{alpha} {seed}",
        seed=seed,
        instance_key=f"{seed:08}",
        status="converged" if count > 0 else "iteration_limit",
        iterations=abs(count),
        prox_evals=abs(count),
        config=config
        | {
            "solver": config["solver"] | {"alpha": alpha},
            "problem": config["problem"] | {"seed": seed},
        },
    )


def texts(sheet):
    return [[cell.text for cell in row] for row in sheet.rows]


def test_seeds_give_a_median_a_range_and_a_tally(record):
    records = [
        varied(record, seed=seed, count=count) for seed, count in enumerate([10, 90, 20, -5])
    ]
    (line,) = texts(summary(grid_of(records), "median", "").sheets[0])
    assert line[1] == "20 (10 to 90)*, 3 of 4"


def test_the_best_value_is_one_that_converged(record):
    counts = {0.1: [30, 50], 0.2: [5, -5], 0.3: [20, 40], 0.4: [-1, -1]}
    records = [
        varied(record, a, seed, count) for a in counts for seed, count in enumerate(counts[a])
    ]
    assert texts(best_settings(grid_of(records))[0])[0][1:] == [
        "ac",
        "4",
        "alpha=0.3",
        "2 of 2",
        "30",
    ]


@pytest.mark.parametrize("seeds", [[0], [0, 1]])
def test_a_sweep_of_one_row_is_one_table_with_a_line_for_each_value(record, seeds):
    grid = grid_of([varied(record, a, seed, count=10 * a) for a in range(1, 10) for seed in seeds])
    document = over_seeds(grid, "median", "T") if grid.has_seeds else every_run(grid, "T")
    sheet = document.sheets[0]
    assert [name for _, name in sheet.columns[1:]] == [*map(heading, grid.metrics)]
    assert [(line[0], line[1].split()[0]) for line in texts(sheet)] == [
        (f"ac alpha={a}", str(10 * a)) for a in range(1, 10)
    ]
    assert sheet.caption.startswith("qsdp") and "run of a column" in document.body()
    assert latex_floats(document).count(r"\begin{table") == 1


@pytest.mark.parametrize(("solvers", "lines"), [("abc", 2), ("abcdefgh", 8)])
def test_a_summary_of_few_rows_and_many_solvers_is_turned(runs, solvers, lines):
    row = runs(**dict.fromkeys(solvers, 1))
    grid = Grid({"one": row, "two": row}, solvers, ["iterations", "seconds"])
    assert [len(sheet.rows) for sheet in over_seeds(grid, "median", "T").sheets] == [lines] * 2


def test_numbers_sort_as_numbers_and_close_ones_stay_apart(record):
    grid = grid_of([varied(record, a, seed) for a in (10, 1e-6, 2, 0.5) for seed in (10, 2)])
    assert grid.solvers == ["ac alpha=1e-06", "ac alpha=0.5", "ac alpha=2", "ac alpha=10"]
    assert [row.split("=")[-1] for row in grid.rows] == ["2", "10"]
    assert len(grid_of([varied(record, 0.5, 0), varied(record, 0.5 + 1e-9, 1)]).solvers) == 2


def test_every_curve_has_a_style_of_its_own():
    palette = Palette({})
    assert len({tuple(palette.style(k, Label("ac")).values()) for k in range(42)}) == 42


def test_a_run_that_was_never_made_is_not_solved(runs):
    grid = Grid({"one": runs(a=10, b=30), "two": runs(a=7), "none": {}}, "ab", [])
    assert costs_of(grid, "prox_evals") == {"a": [1, 1], "b": [3, math.inf]}


def test_a_profile_ends_where_a_run_was_stopped(runs):
    grid = Grid({"one": runs(a=10, b=-50), "two": runs(a=-21, b=7)}, "ab", [])
    assert [fair_reach(grid, "prox_evals", ratio) for ratio in (2, 4)] == [2, 3]


def test_a_time_from_another_processor_is_marked(runs):
    cpuinfo = "processor\t: 0\ncpu family\t: 25\nmodel\t\t: {}\nmodel name\t: AMD EPYC\n"
    rows = {"same": runs(a=1, b=2), "mixed": runs(a=1, b=2)}
    for name, model in (("a", 1), ("b", 17)):
        rows["mixed"][name] = replace(
            rows["mixed"][name], environment={"cpu": processor_name(cpuinfo.format(model))}
        )
    assert rows["mixed"]["b"].environment["cpu"] == "AMD EPYC (family 25, model 17)"
    for metric, cells in (("seconds", ["0.200", "0.200‡"]), ("iterations", ["2", "2"])):
        assert [row[2] for row in texts(per_metric(Grid(rows, "ab", [metric]))[0])] == cells


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_committed_tables_compile_alone_and_in_a_bare_document(tmp_path):
    tables = ROOT / "results" / "tables"
    bare = rf"\documentclass{{article}}\begin{{document}}\input{{{tables}/table_7}}\end{{document}}"
    for source in (
        tables / "with-published/all.tex",
        tables / "studies.tex",
        tables / "all.tex",
        bare,
    ):
        done = subprocess.run(
            ["pdflatex", "-interaction=nonstopmode", source], cwd=tmp_path, capture_output=True
        )
        assert done.returncode == 0
        assert source == bare or b"Overfull" not in done.stdout
    labels = re.findall(r"\\newlabel\{(.*?)\}\{\{(.*?)\}", (tmp_path / "all.aux").read_text())
    assert ("tab:5.1", "5.1") in labels and len(labels) == len(dict(labels))


@pytest.mark.parametrize(("rows", "floats"), [(4, 1), (30, 3), (70, 6)])
def test_a_split_table_has_one_caption_and_its_note_once(runs, rows, floats):
    metrics = ["iterations", "prox_evals", "seconds"]
    grid = Grid({f"row {k}.": runs(a=1, b=2) for k in range(rows)}, "ab", metrics)
    text = latex_floats(Document("Title", per_metric(grid), ["The note."], "7"))
    assert text.count(r"\begin{table}") == floats == 1 + text.count("(continued)")
    assert text.count(r"\caption") == text.count(r"\label") == text.count("The note.") == 1
    assert text.index("The note.") > text.rindex(r"\end{tabular}")
    assert all(text.count(f"row {k}. &") == len(metrics) for k in range(rows))
    assert text.index("Iterations") < text.index("Prox evaluations") < text.index("CPU time (s)")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_papers_tables_keep_seven_points_in_a_plain_article(tmp_path):
    # In place of shrinking a tabular, this reports its width and that of the line.
    preamble = r"""\documentclass{article}\usepackage{booktabs}
        \newcommand\resizebox[3]{\sbox0{#3}\typeout{WIDTHS \the\wd0/\the\linewidth}\box0}"""
    tables = (ROOT / "results/tables").glob("**/table_[0-9]*.tex")
    body = "".join(table.read_text() + r"\clearpage" for table in tables)
    (tmp_path / "a.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    widths = re.findall(r"WIDTHS ([\d.]+)pt/([\d.]+)pt", done.stdout)
    assert done.returncode == 0 and "Float too large" not in done.stdout
    assert min(9 * float(line) / float(table) for table, line in widths) >= 7


def test_latex_brings_decimal_points_into_line():
    values = "15.5", "0.0436", "120", "-2.5", "1.88e5", "1e6", "-1 (-2 to 1e6)"
    numbers = [Cell(value, is_number=True, marks="*" if value == "120" else "") for value in values]
    assert aligned([*numbers, Cell("a_b"), Cell("1e6*")]) == [
        r"15.5\phantom{000}",
        "0.0436",
        r"120\rlap{\textsuperscript{{*}}}\phantom{.0000}",
        r"$-$2.5\phantom{000}",
        r"1.88$\times10^{5}$",
        "$10^{6}$",
        r"$-$1 ($-$2 to $10^{6}$)",
        r"a\_b",
        "1e6{*}",
    ]


@pytest.mark.parametrize(
    ("rows", "heads"),
    [
        (["M=1e6 m=10", "M=5 m=0.5"], ["M", "m"]),
        (["M=1 m=2", "M=1 n=2"], ["Row"]),
        (["M=1", "M=1 m=2"], ["Row"]),
        (["7: M=13"], ["Row"]),
    ],
)
def test_settings_that_name_every_row_get_columns_of_their_own(mine, rows, heads):
    listed = "".join(f"  '{row}': problem.m={m}\n" for m, row in enumerate(rows, start=1))
    (mine / "table/a.yaml").write_text(f"problem: qsdp\nsolvers: [ad]\nrows:\n{listed}")
    table = Catalogue(str(mine.resolve())).table("a")
    sheet = per_metric(TableRuns(StoredRuns()).grid(table))[0]
    assert [name for _, name in sheet.columns] == [*heads, "AD"]


def test_a_count_of_subproblems_is_not_ranked(runs):
    row = runs(a=30, b=2, c=40)
    solver = {"_target_": "solvers.released.apd.APDReleased"}
    row["b"] = replace(row["b"], config=row["b"].config | {"solver": solver})
    counts, prox = per_metric(Grid({"r": row}, "abc", ["iterations", "prox_evals"]))
    assert [cell.markdown() for cell in counts.rows[0][1:]] == ["**30**", "(2)", "40"]
    assert [cell.markdown() for cell in prox.rows[0][1:]] == ["30", "**2**", "40"]


def test_no_panel_has_more_than_ten_curves_and_each_has_its_numbers(runs, monkeypatch, tmp_path):
    names = "abcdefghijklmnopq"
    drawn = []
    monkeypatch.setattr(
        "experiments.report.figures.canvas._save", lambda figure, _: drawn.append(figure)
    )
    grid = Grid({"r": runs(**dict.fromkeys(names, 1))}, names, [])
    add_figure(None, "", CONVERGENCE, Drawing(Traces(grid)), ["r"])
    curves = [len(axes.get_legend_handles_labels()[1]) for axes in drawn[0].axes]
    assert curves == [9] * 3 + [8] * 3
    assert all(axes.get_xticklabels() and axes.get_yticklabels() for axes in drawn[0].axes)


def test_a_count_of_zero_wins_nothing(runs):
    row = runs(a=30, b=20)
    row["a"] = replace(row["a"], prox_evals=0)
    grid = Grid({"r": row}, "ab", ["prox_evals"])
    assert [cell.markdown() for cell in per_metric(grid)[0].rows[0][1:]] == ["0", "**20**"]
    assert costs_of(grid, "prox_evals") == {"a": [math.inf], "b": [1]}


@pytest.mark.slow
def test_a_figure_is_drawn_again_only_if_it_has_changed(runs, tmp_path):
    def drawn_at(count):
        profiles(tmp_path / "a.png", "title", Grid({"r": runs(a=1, b=count)}, "ab", []))
        return (tmp_path / "a.png").stat().st_mtime_ns

    assert drawn_at(2) == drawn_at(2) != drawn_at(3)


def test_a_pause_of_the_machine_does_not_show_in_a_curve(cli, mine):
    nap = "k == 10 and __import__('time').sleep(0.5)"
    run = "solver=mine", "problem=qsdp", "stop.max_iterations=200"
    cli("--config-dir", "mine", *run, f'solver.hook="{nap}"')
    (record,) = Store("results").records()
    trace = trace_frame(record)
    assert trace.seconds.diff().max() > 0.49
    for each in (trace, trace.assign(cpu_seconds=math.nan)):  # the second as in format 2
        clock = cpu_time_along(record, each, record)
        assert clock.iloc[-1] == pytest.approx(record.cpu_seconds)
        assert clock.diff().max() < record.cpu_seconds / 2


def test_a_setting_that_is_newer_than_a_record_makes_no_column_of_its_own(record):
    solver = record.config["solver"] | {"literal": False}
    assert "literal" not in record.config["solver"]
    assert grid_of(
        [record, replace(record, config=record.config | {"solver": solver})]
    ).solvers == ["ac"]
