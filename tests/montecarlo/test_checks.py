import numpy as np
import pytest

import mosum


def check(estimate, tolerance=0.2, relation="="):
    return mosum.Check(
        "Theorem",
        "a < b",
        predicted=2,
        estimate=estimate,
        error=0.05,
        tolerance=tolerance,
        reason="because",
        rival=mosum.Rival("One.", predicted=1),
        relation=relation,
    )


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        ((2.1,), "passed"),
        ((2.3,), "failed"),
        ((1.0,), "failed"),
        ((2.0, 1.5), "undecided"),
        ((1.5, 0.2, "<="), "passed"),
        ((2.3, 0.2, "<="), "failed"),
        ((1.5, 0.2, ">="), "failed"),
    ],
)
def test_only_a_pass_gets_through(arguments, verdict):
    assert check(*arguments).verdict == verdict
    if verdict != "passed":
        with pytest.raises(AssertionError, match=verdict):
            check(*arguments).require()


def test_nan_decides_nothing():
    with pytest.raises(ValueError, match="NaN"):
        check(np.nan)


def test_the_display_is_escaped_and_carries_the_report():
    markup, metadata = check(2.1)._repr_html_()
    assert "a &lt; b" in markup
    assert metadata["check"]["estimate"] == "2.1 ± 0.05"


def noisy(estimate, tolerance=0.8):
    numbers = {"predicted": 0, "estimate": estimate, "error": 0.2, "tolerance": tolerance}
    return mosum.Check("", "", **numbers, reason="", rival=mosum.Rival("", predicted=0.4))


@pytest.mark.parametrize("scale", ["1", "10"])
def test_at_full_size_undecided_is_an_error(scale, monkeypatch):
    monkeypatch.setenv("MOSUM_SCALE", scale)
    for estimate, verdict in (0, "undecided"), (0.9, "failed"):
        with pytest.raises(AssertionError, match=verdict):
            noisy(estimate).require()


def test_a_quick_run_says_what_it_needs_and_still_can_fail(monkeypatch):
    monkeypatch.setenv("MOSUM_SCALE", "0.01")
    assert "16 times as many runs: MOSUM_SCALE=0.16" in repr(noisy(0).require())
    assert "MOSUM_SCALE=1" in noisy(0.9).require()._repr_html_()[0]
    assert "needs" not in noisy(0, tolerance=0.3).require().report()
    with pytest.raises(AssertionError, match="failed"):
        noisy(1.5).require()
