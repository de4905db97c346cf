"""A file that we did not write is never replaced."""

from pathlib import Path

import pytest

from acgbench import InputError, compare
from experiments.report import output as output_module
from experiments.report.output import Output

pytestmark = pytest.mark.usefixtures("elsewhere")

TABLES = "tables", "--config-dir", "mine", "hydra/launcher=basic", "--no-figures"


def write(**files):
    output = Output(Path("out"))
    for name, content in files.items():
        output.drop(name) if content is None else output.add(name, content)
    output.write()


def held():
    return {path.name: path.read_text() for path in Path("out").glob("?")}


def test_our_own_files_are_replaced_and_dropped():
    write(a="1", b="1")
    write(a="2", b=None)
    assert held() == {"a": "2"}


def test_stray_spaces_in_the_list_leave_our_files_known():
    write(a="1")
    listing = Path("out/generated.sha256")
    listing.write_text(listing.read_text().replace("\n", " \n  \n"))
    write(a="2")
    assert held() == {"a": "2"} and len(listing.read_text().splitlines()) == 1


@pytest.mark.parametrize("name", ["a", "c"])
def test_a_file_of_the_user_or_one_that_they_have_edited_stops_all_writing(name):
    write(a="1", b="1")
    Path("out", name).write_text("mine")
    with pytest.raises(InputError, match=f"would replace out/{name},"):
        write(b="2", **{name: "2"})
    write(**{name: None})
    assert held() == {"a": "1", "b": "1", name: "mine"}


def test_a_crash_half_way_leaves_no_file_of_ours_unknown(monkeypatch):
    def dies_at_b(path, original=output_module.replacing):
        if path.name == "b":
            raise KeyboardInterrupt
        return original(path)

    write(a="1", b="1")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(output_module, "replacing", dies_at_b)
        write(a="2", b="2")
    write(a="3", b="3")
    assert held() == {"a": "3", "b": "3"}


def test_files_and_exports_are_written_through_a_link():
    write(a="1")
    Path("out/a").rename("in_paper")
    for link in ("out/a", "costs.tex"):
        Path(link).symlink_to(Path("in_paper").resolve())
    write(a="2")
    assert Path("in_paper").read_text() == "2"
    compare("qsdp n=4 l=2", ["ac"]).summary().to_latex("costs.tex")
    assert "tabular" in Path("in_paper").read_text() and Path("costs.tex").is_symlink()


@pytest.mark.parametrize(
    ("table", "file"),
    [("7", "README.md"), ("7", "tables/table_7.tex"), ("a", "own/tables/table_a.csv")],
)
def test_tables_stop_before_they_solve(cli, mine, table, file):
    (mine / "table/a.yaml").write_text("problem: qsdp n=4 l=2\nsolvers: [ac]")
    path = Path("results", file)
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    code, _, err = cli(*TABLES, table)
    assert code == 2 and str(path) in err
    assert [each.read_text() for each in Path("results").rglob("*.*")] == ["mine"]


def test_a_report_does_not_replace_a_projects_readme(cli):
    compare("qsdp n=4 l=2", ["ac"], results_dir="results")
    Path("README.md").write_text("mine")
    code, _, err = cli("report", "--output", ".", "--no-figures")
    assert code == 2 and "README.md" in err and not Path("comparison.md").exists()
    assert Path("README.md").read_text() == "mine"
