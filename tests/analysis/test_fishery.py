import numpy as np
import pytest

from analysis import AnalysisError
from analysis.registry import TOOLS
from tests.analysis.test_demography import example
from tests.support import write
from workflows.estimating import analyze


def test_leopard_shark_returns_and_vpa():
    returns = example("tag-returns").values
    assert (returns["total"], returns["by_area"]["south bay"], returns["by_year"]["1983"]) == (
        101,
        60,
        22,
    )
    assert example("vpa").values["fishing_mortality"] == pytest.approx(
        [0.061, 0.059, 0.053, 0.163, 0.119, 0.038, 0.05, 0.116, 0.099], abs=0.0007
    )
    listed = analyze(
        "tag-returns", {"month": [10, 9, 9, None], "method": ["Net", "net", "line", "line"]}
    ).values
    assert (listed["by_month"], listed["by_method"]) == (
        {"9": 2, "10": 1, "unknown": 1},
        {"Net": 2, "line": 2},
    )


@pytest.mark.parametrize(
    ("name", "words"), [("tag-returns", "101 recoveries"), ("vpa", "Row 2: 18 were recovered")]
)
def test_recoveries_beyond_the_releases_are_refused(name, words):
    with pytest.raises(AnalysisError, match=words):
        example(name, released=80)


@pytest.mark.parametrize(
    ("age", "numbers", "weight", "limit"),
    [(10, 0.126, 5.8, 100), (7, 0.192, 4.0, 84), (4, 0.292, 2.4, 63)],
)
def test_leopard_shark_yield_per_recruit(age, numbers, weight, limit):
    values = example("yield-per-recruit", first_capture_age=age).values
    assert (round(values["numbers_per_recruit"], 3), round(values["mean_weight"], 1)) == (
        numbers,
        weight,
    )
    assert (values["size_limit"], values["full_replacement_size_limit"]) == pytest.approx(
        (limit, 101), abs=1.5
    )


def test_a_litter_curve_is_fitted():
    weights = np.array([8, 9, 11, 13, 16])
    fitted = example(
        "yield-per-recruit",
        {"weight": weights, "litter": 22.64 - 7592 * 0.4208**weights, "females": [3, 9, 20, 9, 2]},
        litter_curve=None,
    )
    assert fitted.values["litter_curve"] == pytest.approx([22.64, 7592, 0.4208], rel=1e-3)
    with pytest.raises(AnalysisError, match="no finite fit"):
        example("yield-per-recruit", {"weight": weights, "litter": 2 * weights}, litter_curve=None)


def test_pelagic_shark_production():
    values = example("production").values
    assert (values["shape"], values["msy"]) == (
        pytest.approx(1.63, abs=0.03),
        pytest.approx(25700, abs=100),
    )
    assert values["msy_by_area"]["US Gulf"] == pytest.approx(0.286 * values["msy"])
    assert example("production", to=None, average_years=1, shape=2, residuals="absolute").values[
        "msy"
    ] == pytest.approx(29700, abs=100)
    assert "poorly determined" in example("production", to=None).warnings[0]


@pytest.mark.parametrize(
    ("rate", "shape", "msy"),
    [
        (lambda f: 10 - f / 10, 2, 250),
        (lambda f: 10 * np.exp(-f / 50), 1, 500 / np.e),
        (lambda f: 1 + f / 50, None, None),
    ],
)
def test_exact_production_curves(rate, shape, msy):
    effort = np.linspace(10, 80, 8)
    values = analyze(
        "production", {"year": range(8), "effort": effort, "catch": effort * rate(effort)}
    ).values
    assert (values["shape"], values["msy"]) == (
        pytest.approx((shape, msy), rel=1e-3) if shape else (None, None)
    )


def test_thresher_depletion():
    values = example("depletion").values
    assert (
        values["fishing_mortality"],
        values["recruitment_decline"],
        values["final_abundance_fraction"],
    ) == pytest.approx((0.76, 0.2, 0.22), abs=0.01)
    ages = np.arange(4, 25)
    assert values["flep"] == pytest.approx(
        np.exp(-(0.179 + 0.76) * ages).sum() / np.exp(-0.179 * ages).sum(), rel=0.02
    )
    assert values["final_biomass_fraction"] < values["final_abundance_fraction"]


def test_noisy_depletion_has_the_truth_in_its_intervals_and_flat_data_say_so():
    rng, worked = np.random.default_rng(3), TOOLS["depletion"].example
    rates = worked.data | {"cpue": np.add(worked.data["cpue"], rng.normal(0, 0.08, 12))}
    lengths = worked.settings["lengths"] | {
        "count": rng.poisson(np.divide(worked.settings["lengths"]["count"], 30))
    }
    fits = example("depletion", rates, lengths=lengths).values["fits"]
    low, high = fits["both"]["fishing_mortality_95"]
    assert low < 0.76 < high < low + np.ptp(fits["catch_rate"]["fishing_mortality_95"])
    assert (
        "do not determine"
        in example("depletion", worked.data | {"cpue": [1] * 12}, lengths=None).warnings[-1]
    )


def test_alaska_catch_limits():
    biomass = example("tier5").values
    mean = example("tier6").values
    most = example("tier6", rule="maximum").values
    assert [
        round(each[key]) for each in (biomass, mean, most) for key in ("ofl", "abc")
    ] == pytest.approx([8575, 6431, 1005, 754, 2390, 1792], abs=1)
    # Two zeros count, and the missing survey does not.
    assert biomass["by_species"]["salmon shark"]["years"] == 4
    assert most["by_species"]["spiny dogfish"]["ofl"] == 865


def test_bycatch_by_survey_observer_and_index():
    survey = example("bycatch").values
    assert (survey["numbers"], *survey["numbers_95"], survey["tonnes"]) == pytest.approx(
        (760, 107, 5395, 110), abs=1
    )
    observed = {
        "stratum": list("aabb"),
        "observed_bycatch": [1, 3, 0, 5],
        "observed_target": [10, 10, 20, 30],
        "total_target": [200, 200, 500, 500],
    }
    values = analyze("bycatch", observed).values
    assert (values["numbers"], values["by_stratum"]["a"]["cv"]) == pytest.approx(
        (40 + 50, 20 * 0.9**0.5 / 40)
    )
    caught = np.random.default_rng(1).poisson(np.repeat([2, 6], 200))
    index = analyze(
        "bycatch", {"year": np.repeat([2000, 2001], 200), "hooks": [100] * 400, "caught": caught}
    ).values
    assert index["index"] == pytest.approx([caught[:200].mean(), caught[200:].mean()])
    assert np.ptp(index["index_95"][0]) == pytest.approx(
        3.92 * caught[:200].std() / 200**0.5, rel=0.1
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("year,catch\n1990,5\n", "no column named “effort”"),
        ("year,catch,effort\n1990,5,2\n1991,lots,2\n", "t.csv, row 3, column “catch”"),
        ("year,catch,effort\n1990,-5,2\n", "row 2, column “catch”"),
        ("Title\n\nyear,catch,effort\n1990,5,2\n1990,5,2\n", "t.csv, row 5: it repeats year"),
    ],
)
def test_a_bad_table_is_refused_by_row_and_column(finmark, tmp_path, table, words):
    ran = finmark("analyze", "production", write(tmp_path / "t.csv", table))
    assert ran.status == 1
    assert words in ran.err


def test_return_rates_by_condition_have_a_test_and_positions_a_map():
    back = {"condition": ["Healthy", "injured"], "count": [86, 13], "latitude": [37.7, None]}
    back["longitude"] = [-122.3, None]
    out = {"condition": ["healthy", "injured"], "count": [866, 82]}
    result = analyze("tag-returns", back, {"releases": out})
    rates = result.values["rates"]["condition"]
    assert [round(each["rate"], 3) for each in rates.values()] == [0.099, 0.159]
    assert 0.05 < result.values["differences"]["condition"] < 0.2
    assert result.plots[0].layers[0].counts == [86]
    assert "leaves out 13 recovered" in result.warnings[0]


def test_hooks_are_scaled_from_logbooks_to_landings():
    table = {"hooks": [100, 100], "caught": [1, 3], "logbook_hooks": [5000] * 2}
    table |= {"logbook_landings": [10] * 2, "total_landings": [40] * 2}
    assert analyze("bycatch", table).values["numbers"] == pytest.approx(0.02 * 20_000)
