"""Records that are not steps plus noise as they come. Chapter 14 measures the error rates."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import mosum
from mosum import book

T = np.arange(600)
BOTH = pytest.mark.parametrize("h", [None, 60])
pytestmark = pytest.mark.filterwarnings("error::mosum.ModelWarning")


def noise(n=600, seed=1):
    return np.random.default_rng(seed).normal(size=n)


def step(seed=1):
    return noise(seed=seed) + 4 * (T >= 350)


def segment(data, h=None, **options):
    """At this level a false alarm is no excuse for a failure."""
    return mosum.segment(data, h, alpha=1e-4, **options)


def assert_changes(result, truth, within=3):
    assert len(result.change_points) == len(truth), result
    assert (abs(result.change_points - truth) <= within).all(), result


@BOTH
def test_outliers_are_listed_marked_and_left_out_of_the_means(h, tmp_path):
    x, rows = step(), [0, 90, 91, 400, 599]
    x[rows] = [-999, 50, 1e9, -999, 30]
    result = segment(x, h)
    assert_changes(result, [350])
    assert result.outliers.tolist() == rows and "5 outlier" in repr(result)
    np.testing.assert_allclose(result.drifts.ravel(), [0, 4], atol=0.2)
    (marks,) = [line for line in result.plot(kind="data").lines if line.get_marker() == "x"]
    assert marks.get_xdata().tolist() == rows
    result.to_dataset().to_netcdf(tmp_path / "result.nc")
    assert xr.load_dataset(tmp_path / "result.nc")["outlier"].values.tolist() == rows


@BOTH
@pytest.mark.parametrize(("start", "stop"), [(0, 3), (100, 103), (100, 120), (595, 600)])
def test_a_run_is_a_segment(h, start, stop):
    x = step()
    x[start:stop] -= 80
    result = segment(x, h)
    assert_changes(result, sorted({start, stop, 350} - {0, 600}))
    assert result.outliers.size == 0 and (result.p_values < 1e-4).all()
    assert result.drifts.min() < -70 and np.diff(result.confidence_intervals()).max() < 10


def test_outliers_count_the_original_rows():
    x = step()
    x[10:20], x[77] = np.nan, 500
    assert segment(mosum.Increments(x, missing="drop")).outliers.tolist() == [77]


LAWS = {
    "sparse counts": lambda rng: rng.poisson(0.05, 600),
    "flags": lambda rng: rng.random(600) < 0.01,
    "exponential": lambda rng: rng.exponential(size=600),
    "lognormal": lambda rng: rng.lognormal(size=600),
    "rainfall": lambda rng: rng.exponential(size=600) * (rng.random(600) < 0.1),
    "whole degrees": lambda rng: np.round(rng.normal(20, 0.25, 600)),
    "a loud stretch": lambda rng: rng.normal(0, np.where(T < 500, 1, 10)),
}


@pytest.mark.parametrize("law", LAWS)
def test_the_law_of_the_noise_is_not_wild(law):
    """Gaussian noise has a wild value in 1% of records, so three in twenty would be far out."""
    rng = np.random.default_rng(1)
    results = [segment(LAWS[law](rng)) for _ in range(20)]
    assert sum("wild" in r.settings or "recording" in r.settings for r in results) < 3


@BOTH
@pytest.mark.parametrize("period", [2, 7, 23.6, 100])
def test_a_cycle_without_dates(h, period):
    result = segment(step() + 3 * np.cos(2 * np.pi * T / period), h)
    assert_changes(result, [350])
    assert float(result.settings["season"].split()[-1]) == pytest.approx(period, rel=0.01)
    assert result.residuals[0].std() == pytest.approx(noise().std(), rel=0.03)


@pytest.mark.parametrize(
    ("frequency", "pattern", "words"),
    [
        ("h", 5 * (T % 24 > 8) - 4 * (T // 24 % 7 > 4), "removed day, week"),
        ("D", -9 * (T % 7 > 4), "removed week"),
        ("B", 6 * (T % 5 == 0), "removed week"),
        ("MS", 8 * (T % 12 == 11), "removed year"),
    ],
)
def test_the_calendar(frequency, pattern, words):
    dates = pd.date_range("1990-01-01", periods=600, freq=frequency)
    result = segment(pd.Series(step() + pattern, dates))
    assert_changes(result, [350])
    assert result.settings["season"] == words and words in repr(result)


@pytest.mark.parametrize("season", [7, "7D", ["7D", 30], pd.Timedelta(7, "D")])
def test_a_given_season_works_with_any_covariance(season):
    x = pd.Series(step() - 9 * (T % 7 > 4), pd.date_range("2020-01-01", periods=600))
    assert_changes(segment(x, 60, season=season, **mosum.PAPER), [350])


@pytest.mark.parametrize("half", [10, 37, 100])
def test_a_square_wave_is_changes(half):
    assert_changes(segment(noise() + 8 * (T // half % 2)), T[half::half], within=1)


@pytest.mark.parametrize("half", [1, 2, 3, 4])
def test_a_square_wave_too_fast_for_the_search_is_a_season(half):
    result = segment(step() + 10 * (T // half % 2))
    assert_changes(result, [350])
    assert result.settings["season"] == f"removed period {2 * half}"


@pytest.mark.parametrize(("period", "height"), [(30, 1.5), (50, 1), (50, 1.4)])
def test_a_wave_is_a_season_even_if_a_search_could_cut_every_swing(period, height):
    wave = height * np.sin(2 * np.pi * np.arange(3000) / period)
    for noise in np.random.default_rng(1).normal(size=(5, len(wave))):
        assert mosum.segment(wave + noise).settings["season"] == f"removed period {period}"


@pytest.mark.parametrize("days", [2, 3, 6, 15])
def test_many_rows_on_few_dates(days):
    dates = pd.date_range("2020-01-06", periods=days).repeat(180 // days)
    x = np.random.default_rng(1).normal(np.repeat([0, 8], 90))
    assert mosum.segment(pd.Series(x, dates)).change_points.tolist() == [90]


def test_a_wide_table_of_noise_has_no_season():
    tables = np.random.default_rng(0).normal(size=(4, 600, 500))
    with warnings.catch_warnings():  # among so many columns, one may look like a trend
        warnings.simplefilter("ignore", mosum.ModelWarning)
        assert [mosum.segment(x, 50).settings.get("season") for x in tables] == [None] * 4


def test_the_paper_takes_the_data_as_they_are():
    x = step() + 3 * np.sin(T / 4)
    x[77] = 999
    result = mosum.segment(x, 60, **mosum.PAPER)
    assert result.outliers.size == 0 and not {"season", "wild"} & set(result.settings)
    assert result.drifts[0, 0] == pytest.approx(x[: result.change_points[0]].mean())


def test_a_long_record_shows_short_and_long_cycles():
    t = np.arange(60_000)
    for period in 11.3, 7000:
        x = noise(60_000) + np.sin(2 * np.pi * t / period) + (t >= 21_000)
        assert_changes(segment(x, 2000), [21_000], within=40)


@BOTH
def test_a_common_slope_in_each_column(h):
    result = segment(np.column_stack([step() + 0.03 * T, noise(seed=2) - 0.01 * T]), h, trend=True)
    assert_changes(result, [350])
    slopes = [float(word.strip(",")) for word in result.settings["trend"].split()[1:3]]
    np.testing.assert_allclose(slopes, [0.03, -0.01], atol=0.002)


@pytest.mark.parametrize("h", [None, 120])
@pytest.mark.parametrize("mean", [0 * T, 9 * (T > 100), 0.2 * T, 5 * np.sin(T / 8)])
def test_a_change_in_variance_whatever_the_mean_does(h, mean):
    result = segment(mean + noise() * np.where(T < 350, 1, 4), h, change="variance")
    assert_changes(result, [350], within=15)
    row = result.summary().iloc[0]
    assert "of variance" in repr(result) and row["upper"] - row["lower"] < 40
    assert row["sd_after"] == pytest.approx(4, rel=0.25)
    assert row["jump"] == pytest.approx(row["sd_after"] ** 2 - row["sd_before"] ** 2)
    assert result.plot(kind="data").collections and result.to_dataset().attrs["change"]


@pytest.mark.parametrize("unit", ["h", "D", "MS"])
def test_events_with_coarse_dates(unit):
    counts = np.random.default_rng(1).poisson(np.repeat([200, 300], 40))
    dates = pd.date_range("2001-01-01", periods=80, freq=unit)
    result = segment(mosum.Events(dates.repeat(counts)))
    assert len(result.change_times) == 1 and dates[38] < result.change_times[0] < dates[42]
    assert "spread" in result.settings["recording"]


@BOTH
def test_filled_readings(h):
    result = segment(np.repeat(noise(120) + 5 * (np.arange(120) >= 70), 5), h)
    assert_changes(result, [350], within=10)
    assert "filled forward" in result.settings["recording"]


@pytest.mark.parametrize("form", [np.array, list, pd.Series, lambda x: pd.Series(x, dtype="Int64")])
def test_huge_integers_keep_their_last_digits(form):
    small = np.round(10 * step()).astype(int)
    huge, plain = segment(form([2**62 + int(v) for v in small])), segment(small)
    assert huge.summary().round(6).equals(plain.summary().round(6))
    assert huge.drifts[0, 0] == 2**62


@BOTH
@pytest.mark.parametrize(
    ("x", "remedy"),
    [
        (noise() + 0.02 * T, "trend=True"),
        (noise().cumsum(), "random walk.*Trajectory"),
        ((noise() > 1).cumsum(), "running total.*Trajectory"),
        (np.sort(noise()), "Events"),
    ],
)
def test_a_wrong_model_is_named(h, x, remedy):
    with pytest.warns(mosum.ModelWarning, match=remedy) as caught:
        result = mosum.segment(x, h)
    assert str(caught[0].message) in repr(result) and caught[0].filename == __file__


def test_the_seat_belt_law():
    killed = book.dataset("Seatbelts")["DriversKilled"]
    low, high = mosum.segment(killed).confidence_intervals()[-1]
    assert 160 < low <= 169 <= high


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (step(), {"season": "7D"}, "needs regular dates"),
        (step(), {"season": 400}, "hold it twice"),
        (step(), {"season": "weekly"}, "not an option"),
        (step(), {"trend": "linear"}, "True or False"),
        (step(), {"change": "varaince"}, "Did you mean"),
        (step(), {"change": "variance", "covariance": 1}, "do not give one"),
        (mosum.Events(T), {"trend": True}, "options for a series"),
    ],
)
def test_refusals(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        mosum.segment(data, **options)


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 2.5, -3, 1e6]), st.integers(1, 12)), min_size=4),
    st.sampled_from([0, 1e-9, 1]),
    st.integers(1, 4),
    st.sampled_from([None, 2]),
    st.sampled_from([{}, {"trend": True}, {"change": "variance"}, {"season": 2}]),
    st.booleans(),
)
def test_any_record_gives_a_whole_answer(runs, sd, repeats, h, options, dated):
    x = np.tile(np.repeat(*zip(*runs)), repeats)
    x = x + sd * noise(len(x))
    data = pd.Series(x, pd.date_range("2020-01-01", periods=len(x))) if dated else x
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = mosum.segment(data, h, **options)
    assert (np.diff([0, *result.change_points, len(x)]) > 0).all()
    assert np.isfinite(result.summary().select_dtypes("number")).all(axis=None)


@pytest.mark.parametrize("n", [20, 100, 3000])
@pytest.mark.parametrize("height", [1, -0.3, 1e6])
def test_without_noise_three_rows_are_a_segment_and_no_walk(n, height):
    for start, changes in (0, [3]), (9, [9, 12]), (n - 3, [n - 3]):
        x = np.zeros(n)
        x[start : start + 3] = height
        result = mosum.segment(x)
        assert result.change_points.tolist() == changes
        assert not len(result.outliers)


@BOTH
def test_without_noise_rounding_errors_are_no_changes(h):
    jump = 4.0 * (T >= 350)
    for changes, steps in ([], 0 * T), ([350], jump):
        assert_changes(segment(steps + 0.1 * T, h, trend=True), changes, within=0)
        assert_changes(segment(steps + np.sin(2 * np.pi * T / 30), h), changes, within=0)
