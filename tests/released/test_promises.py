"""Programs written for release 52c3fa5 get the same answers, and its files still open."""

import json
import re
import shutil

import calls
import numpy as np
import pytest
import xarray as xr

import mosum

ANSWERS = json.loads((calls.HERE / "answers.json").read_text())


def assert_same(answers, name):
    for key, values in calls.flat(answers).items():
        np.testing.assert_allclose(values, ANSWERS[name][key], rtol=1e-7, atol=1e-10, err_msg=key)


@pytest.mark.parametrize("call", calls.segment_calls(calls.SPELLED_OUT), ids=" / ".join)
def test_with_the_covariance_spelled_out_every_number_stays(call):
    assert_same(calls.segment(*call), " / ".join(call))


@pytest.mark.parametrize("call", calls.segment_calls(calls.ESTIMATED), ids=" / ".join)
def test_the_defaults_still_find_each_clear_change(call):
    """The defaults may improve, so a change need only lie within its old interval."""
    old, found = ANSWERS[" / ".join(call)], calls.segment(*call)["change_points"]
    for (low, high), p_value in zip(np.reshape(old["intervals"], (-1, 2)), old["p_values"]):
        assert p_value > 1e-3 or ((low <= found) & (found <= high)).any()


def test_the_other_public_names():
    assert_same(calls.others(), "others")


def test_paper_is_still_a_read_only_mapping():
    options = {"threshold": "gumbel", "covariance": "min", "locate": "raw"}
    assert mosum.PAPER == options == mosum.PAPER.copy()
    assert mosum.PAPER | {"eta": 0.5} == {"eta": 0.5} | mosum.PAPER == {**options, "eta": 0.5}
    with pytest.raises(TypeError):
        mosum.PAPER["locate"] = "scaled"


@pytest.mark.parametrize("name", calls.DATASETS)
def test_a_stored_dataset_opens_and_holds_what_a_new_one_does(name, tmp_path):
    calls.DATASETS[name]().to_netcdf(tmp_path / "new.nc")
    old, new = map(xr.load_dataset, [calls.HERE / f"{name}.nc", tmp_path / "new.nc"])
    xr.testing.assert_allclose(new[list(old.data_vars)], old, rtol=1e-7)
    for key, value in old.attrs.items():
        assert key.endswith("_version") or np.all(new.attrs[key] == pytest.approx(value))


def test_an_old_cache_folder_is_no_error_and_is_left_whole(tmp_path):
    folder = shutil.copytree(calls.HERE / "cache", tmp_path / "cache")
    assert calls.study(cache=folder).equals(xr.load_dataset(calls.HERE / "study.nc"))
    for file in (calls.HERE / "cache").iterdir():
        assert (folder / file.name).read_bytes() == file.read_bytes()


def test_the_make_targets_remain():
    targets = re.findall(r"^([\w-]+):", (calls.HERE.parents[1] / "Makefile").read_text(), re.M)
    old = "book test test-site test-coursework test-install lint refresh lab bench clean"
    assert set(old.split()) <= set(targets)
