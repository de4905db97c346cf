"""A summary's LaTeX and Markdown."""

import io
import pickle
import re
import shutil
import subprocess

import pandas as pd
import pytest
from small_problems import lasso, stiff

from acgbench import InputError, compare

SEEDS = {"problem.seed": [0, 1, 2]}


@pytest.fixture(scope="module")
def study():
    return compare({"A_1": lasso, "B": stiff}, {"F & co": "fista", "P": "pgd"}, vary=SEEDS)


@pytest.fixture(scope="module")
def crowded():
    solvers = {f"FISTA with decrease {k}": f"fista decrease={1 + k / 50}" for k in range(24)}
    return compare({"A very long name, " * 5: lasso}, solvers, vary={"problem.seed": [0, 1]})


def label_of(summary):
    return re.search(r"\\label\{(.*?)\}", summary.to_latex())[1]


def test_several_metrics_stand_side_by_side(study):
    summary = study.summary(["iterations", "gap"])
    assert summary.columns.tolist() == [
        (m, s) for m in ("iterations", "gap") for s in ("F & co", "P")
    ]
    pd.testing.assert_frame_equal(summary["gap"], study.summary("gap"))
    text = summary.to_latex(spread=False)
    assert r"\multicolumn{2}{c}{Iterations} & \multicolumn{2}{c}{Gap}" in text
    assert r"Row & F \& co & P & F \& co & P \\" in text and text.count(r"\begin{tabular}") == 1


def test_the_options_of_an_export(study):
    summary = study.summary("objective")
    text = summary.to_latex(caption="50% <latex>$x$</latex>", label="tab:my_costs", digits=2)
    assert r"\caption{50\% $x$}\label{tab:my_costs}" in text
    assert f"{summary.iloc[0, 0]:#.2g} (" in text and "median and range" in text
    bare = summary.to_markdown(spread=False, notes=False, transpose=True, caption="Mine")
    assert bare.startswith("Mine\n\n| Solver") and " to " not in bare and "Seeds" not in bare
    assert summary.to_latex(buffer := io.StringIO()) is None
    assert buffer.getvalue() == summary.to_latex()
    for bad in ({"digits": 0}, {"spread": "no"}, {"caption": 3}):
        with pytest.raises(InputError, match=next(iter(bad))):
            summary.to_latex(**bad)


def test_two_summaries_get_different_labels_and_a_second_run_the_same(study):
    def again(n=4):
        return compare(lambda: lasso(n), ["fista"]).summary()

    summaries = [
        *(study.summary(), study.summary(tau=0.1), study.summary(tau=0.01), again(), again(5)),
        *(study.summary(statistic="mean"), study.select("P").summary()),
    ]
    assert len({*map(label_of, summaries)}) == 7 and label_of(again()) == label_of(summaries[3])


def renamed(summary):
    summary.columns = ["New_one", "P"]
    return summary


def rewritten(summary):
    summary.iloc[0, 0] = 12345
    return summary


def widened(summary):
    summary["note"] = "New_one"
    return summary


def named(summary):
    summary.index.name = "New_one"
    return summary


@pytest.mark.parametrize(
    ("edit", "shown"),
    [
        (renamed, r"New\_one"),
        (lambda summary: summary.rename(index={"B": "New_one"}), r"New\_one"),
        (rewritten, "12345"),
        (widened, r"New\_one"),
        (named, r"New\_one"),
        (lambda summary: summary.T * 0 + 12345, "12345"),
    ],
)
def test_an_edited_summary_exports_what_it_holds(study, edit, shown):
    summary = edit(study.summary())
    text = summary.to_latex(caption="5%", label="tab:a")
    assert shown in text and r"A\_1" in text and r"\caption{5\%}" in text and " to " not in text
    for text in (summary.to_markdown(), summary._repr_html_()):
        assert shown.replace("\\", "") in text and " to " not in text


def test_pandas_own_options_give_pandas_own_table(study):
    summary = study.summary("objective").iloc[1:, 1:]
    assert summary.to_latex(float_format="%.1f") == pd.DataFrame(summary).to_latex(
        float_format="%.1f"
    )
    assert "A_1" not in study.summary().to_markdown(index=False)
    assert "F & co" in study.summary().to_latex(escape=False)


def test_a_copy_is_still_the_summary(study):
    summary = study.summary()
    copies = summary.copy(), pickle.loads(pickle.dumps(summary))
    assert [each.to_latex() for each in copies] == [summary.to_latex()] * 2


def test_too_many_solvers_become_rows_unless_that_is_refused(crowded):
    summary = crowded.summary("iterations")
    assert summary.to_latex().count(r"\begin{tabular}") == 1 and "Solver &" in summary.to_latex()
    split = summary.to_latex(transpose=False)
    assert split.count(r"\begin{tabular}") > 1
    assert all(split.count(label + " ") == 1 for label in summary.columns)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_no_table_is_shrunk_below_seven_points(study, crowded, columns, tmp_path):
    metrics = ["iterations", "seconds", "objective", "gap"]
    tables = [
        each.summary(metrics[:count]).to_latex(transpose=transpose)
        for each in (study, crowded)
        for count in (1, 2, 4)
        for transpose in (None, False)
    ]
    # In place of shrinking a tabular, this reports its width and that of the line.
    source = r"""\documentclass[COLUMNS]{article}\usepackage{booktabs}\extrafloats{99}
        \newcommand\resizebox[3]{\sbox0{#3}\typeout{WIDTHS \the\wd0/\the\linewidth}}
        \begin{document}"""
    source = source.replace("COLUMNS", columns) + "".join(tables) + r"\end{document}"
    (tmp_path / "a.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    widths = re.findall(r"WIDTHS ([\d.]+)pt/([\d.]+)pt", done.stdout)
    assert done.returncode == 0 and len(widths) == "".join(tables).count(r"\begin{tabular}")
    assert min(9 * float(line) / float(table) for table, line in widths) > 6.9
