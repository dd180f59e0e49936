import pytest
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QCheckBox,
    QComboBox,
    QLabel,
    QLineEdit,
)

from analysis.registry import TOOLS
from benchmarks._long_studies import Design, SimulatedStudy
from formats.sighting_tables.reading import read_labels
from gui.app._shell import PAGES
from gui.records.results import PlotView
from tests.gui.conftest import find
from tests.support import ME, decide
from workflows import finish
from workflows.estimating.species import saved_species
from workflows.importing import import_photos
from workflows.versions import PROGRAM


def top_of(widget):
    return widget.mapToGlobal(widget.rect().topLeft()).y()


@pytest.mark.slow
def test_every_tools_worked_example_runs_from_its_form(opened):
    page = opened.page("Tools")
    for name in TOOLS:
        opened.choose(page.tool, name)
        opened.click("Worked example")
        assert page.run.tool.name == name
        assert page.view.widget().minimumSizeHint().width() <= page.view.viewport().width(), name


@pytest.mark.slow
def test_results_flow_on_and_a_species_is_kept(opened):
    page = opened.page("Tools")
    opened.choose(page.tool, "growth")
    opened.click("Worked example")
    opened.click("Use in Natural mortality")
    opened.enter(page.form.fields["maturity_age"], "9,5")
    opened.click("Use in Life table")
    assert "Female pups is needed" in opened.text()
    opened.enter(page.form.fields["female_pups"], "3")
    assert page.run.settings["first_birth_age"] == 10
    opened.expect(opened.accepting(typed="angel shark"))
    opened.menu("Save these values")
    opened.choose(page.tool, "monte-carlo")
    opened.expect(opened.accepting())
    opened.menu("Fill in a saved species")
    assert page.form.fields["first_birth_age"].text() == "10; 10"


def test_a_pasted_table_is_analysed_edited_and_copied_back(opened):
    page = opened.page("Tools")
    opened.choose(page.tool, "tier6")
    QApplication.clipboard().setText("Year\tSpecies\tCatch\n2001\t=x\t10,5\n2002\t=x\t29,5\n")
    opened.menu("Paste from", page.input)
    assert page.run.result.values["ofl"] == 20

    def edit(dialog):
        opened.edit_cell(find(dialog, "Data"), {"catch": "10.5"}, "catch", "30.5")
        opened.press(dialog.accept_button)

    opened.expect(edit)
    opened.menu("View and edit", page.input)
    opened.click("Copy")
    assert QApplication.clipboard().text().splitlines()[1] == "'=x\t2\t30\t22.5"


@pytest.mark.slow
def test_the_estimate_has_its_assumptions_its_filters_its_report_and_its_saved_runs(
    app, study, tmp_path
):
    decide(study, "a08.jpg", "same", "A")
    app.open(study.folder)
    page = app.page("Abundance")
    assert page.run.tool.name == "recommend"
    app.choose(page.tool, "bayes")
    assert len(page.view.result.findings) == 5
    app.choose(page.selection.sites, ("North",))
    assert page.run.left_out["from other sites"] == 2
    app.choose(page.selection.sites, ())
    app.choose(page.tool, "sensitivity")
    assert "With doubtful matches" in app.text()
    app.picks(tmp_path / "r.html")
    app.expect(app.accepting("Sections"))
    app.menu("The whole analysis")
    assert "Cormack-Jolly-Seber" in (tmp_path / "r.html").read_text(encoding="utf-8")
    app.expect(app.accepting())
    app.click("Saved runs")
    assert f"in {PROGRAM}, with the same results" in app.text()
    app.choose(page.tool, "bayes")
    app.click("Use in Projection")
    assert float(app.page("Tools").form.fields["abundance"].text()) >= 4


@pytest.mark.parametrize("name", PAGES)
def test_every_field_has_an_accessible_name(opened, name):
    page = opened.page(name)
    fields = [
        each
        for kind in (QLineEdit, QComboBox, QAbstractItemView)
        for each in page.findChildren(kind)
        if each.isVisible()
    ]
    assert fields
    assert [
        each for each in fields if not each.accessibleName() and not each.parent().accessibleName()
    ] == []


@pytest.mark.slow
def test_abundance_opens_with_the_answer_and_reports_what_was_chosen(app, catalog, tmp_path):
    for table in SimulatedStudy(Design(200, 5), 0).write(tmp_path):
        finish(import_photos(catalog, labels=read_labels(table), **ME))
    app.open(catalog.folder)
    page = app.page("Abundance")
    labels = [each for each in page.view.findChildren(QLabel) if each.isVisible()]
    assert min(labels, key=top_of).text() == page.run.result.answer
    assert (
        min(page.view.findChildren(PlotView), key=top_of)
        .accessibleName()
        .endswith("in each season")
    )
    assert page.view.widget().minimumSizeHint().width() <= page.view.viewport().width()
    assert "Discovery curve" in [plot.title for plot in page.inputs.result.plots]
    assert not page.form.fields["seed"].isVisible()
    app.click("▸ More settings")
    assert page.form.fields["seed"].isVisible()
    app.enter(page.form.fields["male_maturity_length"], "350")
    app.click("Keep these lengths")
    assert saved_species(app.catalog)["Carcharodon carcharias"] == {"male_maturity_length": 350}

    def choose(dialog):
        boxes = {box.text(): box for box in dialog.findChildren(QCheckBox)}
        assert not any(box.isChecked() for name, box in boxes.items() if "Closed" in name)
        boxes["Sensitivity"].setChecked(False)
        app.accepting(typed={"Title": "Our sharks"})(dialog)

    app.picks(tmp_path / "r.html")
    app.expect(choose)
    app.menu("The whole analysis")
    written = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert [w in written for w in ("Our sharks", "from 350 cm", "Sensitivity")] == [1, 1, 0]


def test_periods_of_ones_own_become_the_occasions(opened):
    def type_periods(dialog):
        find(dialog, "Periods").setPlainText("2006-09-01 2006-12-31\n2007-01-01 to 2007-12-31")
        opened.press(dialog.accept_button)

    page = opened.page("Abundance")
    opened.expect(type_periods)
    opened.choose(page.selection.occasions, None)
    assert page.run.data.occasions == ("2006-09-01", "2007-01-01")
    assert page.run.data.counts().caught == (2, 4)
