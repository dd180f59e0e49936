"""Names in any script print, or the user is told which will not."""

import re
import unicodedata

import pytest
from matplotlib import ft2font

from analysis.result import Bars, Plot
from formats.fonts import font_runs, font_warnings
from formats.plots import save_plot
from formats.reports.blocks import Text
from formats.reports.fin_prints import FinPicture, fits_in_book, open_printer
from formats.reports.fin_sheets import ProfileSheet, write_profile
from formats.reports.writing import write_report
from tests.fonts import build_font, use_fonts
from tests.support import add_rows, write


def report(path, name):
    write_report([Text(f"Seen at {name} <& elsewhere>", "title")], path)


def profile(path, name):
    write_profile(path, ProfileSheet(name, "", [], "", [("Sex", "male")], [], [], ""), "a4")


def footer(path, name):
    write_profile(path, ProfileSheet("A", "", [], "", [("Sex", "male")], [], [], name), "a4")


def book(path, name):
    with open_printer(path, "a4", "") as pages:
        pages.book_page([FinPicture(None, name, [])])


def plot(path, name):
    save_plot(Plot("Sharks", "Site", "Number", (Bars("", ["Rock", name], [1, 2]),)), path)


def warnings_of(work, *arguments):
    told = []
    with font_warnings(told.append):
        work(*arguments)
    return "".join(told)


@pytest.mark.parametrize("writer", [report, profile, footer, book, plot])
def test_a_system_font_is_embedded_and_a_name_without_one_is_listed(writer, tmp_path, monkeypatch):
    use_fonts(monkeypatch, build_font(tmp_path / "tiny.ttf", "白鮫"))
    told = warnings_of(writer, tmp_path / "out.pdf", "白鮫 and 상어")
    assert b"+Tiny" in (tmp_path / "out.pdf").read_bytes()
    assert "has their letters: “상어”." in told


def test_names_in_a_sentence_are_listed_without_its_punctuation(tmp_path, monkeypatch):
    use_fonts(monkeypatch, build_font(tmp_path / "tiny.ttf", "白"))
    told = warnings_of(report, tmp_path / "out.pdf", "two sites (小笠原, 제주도).")
    assert re.findall("“(.*?)”", told) == ["小笠原", "제주도"]


def test_no_font_is_searched_for_when_dejavu_has_the_letters(tmp_path, monkeypatch):
    monkeypatch.setattr("formats.fonts._choose_fonts", None)
    assert warnings_of(report, tmp_path / "out.pdf", "Ōtākou Ψ Акула ĉ N̂") == ""


def test_damaged_restricted_and_placeholder_fonts_are_passed_over(tmp_path, monkeypatch):
    use_fonts(
        monkeypatch,
        write(tmp_path / "damaged.ttf", "not a font"),
        build_font(tmp_path / "restricted.ttf", "鮫", "Restricted", fsType=2),
        build_font(tmp_path / "boxes.ttf", "鮫", "LastResort"),
    )
    assert "boxes" in warnings_of(font_runs, "鮫")


def test_hangul_from_a_macs_file_name_is_composed(tmp_path, monkeypatch):
    use_fonts(monkeypatch, build_font(tmp_path / "tiny.ttf", "상어"))
    ((font, run),) = font_runs(unicodedata.normalize("NFD", "상어"))
    assert font
    assert run == "상어"


@pytest.mark.parametrize("name", ["כריש לבן", "قرش", "शार्क", "น้ำ", "ที่"])
def test_a_name_that_needs_shaping_is_listed_unless_it_is_shaped(name, tmp_path, monkeypatch):
    use_fonts(monkeypatch, build_font(tmp_path / "tiny.ttf", name + "ภูเก็ต"))
    told = warnings_of(profile, tmp_path / "out.pdf", f"{name} ภูเก็ต")
    assert f"misplaced: “{name}”." in told
    assert not warnings_of(report, tmp_path / "out.html", name)
    monkeypatch.setattr(ft2font, "__libraqm_version__", "0.10", raising=False)
    assert not warnings_of(book, tmp_path / "out.pdf", name)
    monkeypatch.delattr(ft2font, "__libraqm_version__")
    assert name in warnings_of(book, tmp_path / "out.pdf", name)


def test_wide_letters_take_twice_the_room_in_the_book():
    assert fits_in_book(FinPicture(None, "A", ["x" * 200]))
    assert not fits_in_book(FinPicture(None, "A", ["鮫" * 200]))


def test_a_script_gets_the_warning_in_its_log(tmp_path, monkeypatch, caplog):
    use_fonts(monkeypatch)
    report(tmp_path / "out.pdf", "상어")
    assert "상어" in caplog.text


def test_the_command_lists_the_names(catalog, finmark, tmp_path, monkeypatch):
    use_fonts(monkeypatch)
    add_rows(catalog, ("상어", "2008-10-25"))
    ran = finmark("print", catalog.folder, "book", tmp_path / "book.pdf")
    assert ran.err.count("“상어”") == 1
