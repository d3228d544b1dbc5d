"""Fits against closed forms, a general optimiser and simulated data."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import ghostwalk as gw


def simulated(process, starts, time, runs, seed=0):
    ends = gw.Coalescing(process, starts, time).sample(runs, rng=seed)
    return {
        "run": np.repeat(np.arange(runs), len(starts)),
        "start": np.tile(starts, runs),
        "end": ends.ravel(),
    }


def test_lone_particles_give_the_textbook_estimates():
    rng = np.random.default_rng(0)
    times, starts = rng.choice([0.5, 1, 3], 60), rng.normal(size=60)
    steps = 0.3 * times + 2 * np.sqrt(times) * rng.normal(size=60)
    result = gw.fit(
        gw.Brownian,
        pd.DataFrame({"run": range(60), "start": starts, "end": starts + steps, "time": times}),
    )
    drift = steps.sum() / times.sum()
    sigma = math.sqrt(np.mean((steps - drift * times) ** 2 / times))
    assert result.parameters == pytest.approx({"sigma": sigma, "drift": drift}, rel=1e-5)
    assert result.standard_errors == pytest.approx(
        {"sigma": sigma / math.sqrt(120), "drift": sigma / math.sqrt(times.sum())}, rel=1e-4
    )
    assert result.log_likelihood == pytest.approx(
        stats.norm.logpdf(steps, drift * times, sigma * np.sqrt(times)).sum()
    )
    assert result.process == gw.Brownian(**result.parameters)


def test_a_guess_that_is_already_the_maximum():
    table = {"start": [0, 100, 200, 300], "end": [1, 99, 201, 299]}
    assert gw.fit(gw.Brownian, table, time=1, fixed={"drift": 0}).parameters[
        "sigma"
    ] == pytest.approx(1)


@pytest.mark.parametrize(
    ("process", "starts", "time"),
    [
        (gw.Brownian(3e-6, 1e-6), np.arange(12) * 2e-6, 2),
        (gw.OrnsteinUhlenbeck(0.4, 1.5, 30), 25 + np.arange(12.0), 1),
        (gw.OrnsteinUhlenbeck(0.4, 1e170, 1e170), np.arange(12.0) * 1e170, 1),
        (gw.GeometricBrownian(0.3, 0.2), np.geomspace(1, 20, 12), 1),
        (gw.ReflectedBrownian(2), np.arange(12.0), 1),
        (gw.AbsorbedBrownian(2), np.arange(12.0), 1),
        (gw.SimpleWalk(0.7), np.arange(12) * 4, 9),
        (gw.JumpWalk(0.5, 2), np.arange(12) * 2, 1.5),
    ],
)
def test_every_family_finds_the_maximum_near_the_truth(process, starts, time):
    table, family, truth = simulated(process, starts, time, 60), type(process), vars(process)
    result = gw.fit(family, table, time=time)
    errors, best = (np.array(list(d.values())) for d in (result.standard_errors, result.parameters))
    assert np.all(np.abs(best - list(truth.values())) < 3.5 * errors)

    def drop(move):
        system = gw.Coalescing(family(*(best + errors * move)), starts, time)
        return result.log_likelihood - system.log_likelihood(table["end"].reshape(60, -1)).sum()

    assert drop(0) == pytest.approx(0, abs=1e-7)
    assert np.abs(optimize.approx_fprime(np.zeros(len(best)), drop, 1e-5)).max() < 5e-3
    name = next(iter(truth))
    one_error = result.profile(name, best[0] + errors[0] * np.array([-1, 1]))
    assert result.log_likelihood - one_error.mean() == pytest.approx(0.5, rel=0.03)


@pytest.mark.parametrize("time", [30, math.inf])
def test_the_size_of_an_urn(time):
    table = simulated(gw.PolyaWalk(20), np.array([2, 5, 9]), time, 60)
    result = gw.fit(gw.PolyaWalk, table, time=time)
    assert result.parameters["balls"] == 10 + np.argmax(result.profile("balls", range(10, 30)))
    assert abs(result.parameters["balls"] - 20) < 3 * result.standard_errors["balls"]


def test_the_interval_for_sigma_covers_the_truth_95_times_in_100():
    starts, covered = np.arange(60) / 2, 0
    for ends in gw.Coalescing(gw.Brownian(), starts, 1).sample(200 * 5, rng=1).reshape(200, -1):
        table = {"run": np.repeat(range(5), 60), "start": np.tile(starts, 5), "end": ends}
        result = gw.fit(gw.Brownian, table, time=1, fixed={"drift": 0})
        covered += abs(result.parameters["sigma"] - 1) < 1.96 * result.standard_errors["sigma"]
    assert stats.binomtest(covered, 200, 0.95).pvalue > 0.01


@pytest.mark.parametrize(
    ("family", "table", "name", "value"),
    [
        (gw.SimpleWalk, {"start": [0, 4], "end": [2, 6]}, "p", 1),
        (gw.JumpWalk, {"start": [0, 5, 10, 20], "end": [2, 7, 11, 22]}, "left", 0),
        (gw.Brownian, {"start": [0, 4], "end": [1, 5]}, "sigma", 0),
    ],
)
def test_an_optimum_on_a_boundary_is_reported(family, table, name, value):
    with pytest.warns(RuntimeWarning) as caught:
        result = gw.fit(family, table, time=2)
    assert result.parameters[name] == pytest.approx(value, abs=1e-4)
    assert math.isnan(result.standard_errors[name])
    assert any(f"boundary of the parameters, with {name} near" in note for note in result.notes)
    assert [str(warning.message) for warning in caught] == list(result.notes)


def test_a_likelihood_that_only_rises_is_reported():
    with pytest.warns(RuntimeWarning, match="boundary of the parameters, with sigma"):
        gw.fit(gw.AbsorbedBrownian, {"start": [1, 2], "end": [0, 0]}, time=1)


def test_a_parameter_that_cannot_be_identified_is_reported():
    table = simulated(gw.OrnsteinUhlenbeck(), np.array([2.0]), 1, 50)
    with pytest.warns(RuntimeWarning, match="cannot be identified"):
        result = gw.fit(gw.OrnsteinUhlenbeck, table, time=1)
    assert result.standard_errors["theta"] == math.inf
    assert not gw.fit(gw.OrnsteinUhlenbeck, table, time=1, fixed={"theta": 1}).notes


@pytest.mark.parametrize(
    ("family", "table", "options", "message"),
    [
        (gw.SimpleWalk, {"start": [0, 2, 4], "end": [0, 3, 4]}, {}, "row 2.*from 2.0 to 3.0"),
        (gw.SimpleWalk, {"start": [0, 2, 5], "end": [0, 2, 5]}, {}, "row 3.*parity"),
        (gw.ReflectedBrownian, {"start": [1, -1], "end": [2, 1]}, {}, "row 2.*x >= 0"),
        (gw.GeometricBrownian, {"start": [1, 2], "end": [0, 1]}, {}, "row 1"),
        (gw.Brownian, {"start": [0, 1], "end": [1, 0]}, {}, "rows 1 and 2 cross"),
        (gw.Brownian, {"start": [0], "end": [1]}, {"time": None}, "no time"),
        (gw.Brownian, {"start": [0], "end": [1], "time": [3]}, {}, "one place only"),
        (gw.Brownian, {"start": [0], "end": [0]}, {"time": 0}, "positive time"),
        (gw.Brownian, {"start": [0], "end": [1]}, {"fixed": {"mu": 0}}, "sigma, drift"),
        (
            gw.OrnsteinUhlenbeck,
            {"start": [0, 1], "end": [1, 2]},
            {"fixed": {"theta": -1000}},
            "rescale",
        ),
        (gw.Brownian(), {"start": [0], "end": [1]}, {}, "the class"),
        (gw.BirthDeath, {"start": [0], "end": [1]}, {}, "numeric parameters"),
    ],
)
def test_bad_data_and_arguments(family, table, options, message):
    with pytest.raises(gw.InputError, match=message):
        gw.fit(family, table, **{"time": 2} | options)


def test_a_fit_pickles_and_rows_may_come_in_any_order():
    table = simulated(gw.Brownian(), np.arange(5.0), 1, 8)
    result = gw.fit(gw.Brownian, table, time=1)
    order = np.random.default_rng(0).permutation(40)
    shuffled = gw.fit(gw.Brownian, {name: column[order] for name, column in table.items()}, time=1)
    assert shuffled.parameters == pytest.approx(result.parameters, rel=1e-6)
    assert pickle.loads(pickle.dumps(result)).profile("sigma", [-1, 1]).tolist() == [
        -math.inf,
        *result.profile("sigma", [1]),
    ]


def test_a_mistyped_end_that_crosses_nothing_is_pointed_out():
    table = simulated(gw.Brownian(2), np.arange(12) * 10.0, 1, 12)
    table["end"][23] *= 10
    with pytest.warns(RuntimeWarning, match="row 24.*too extreme"):
        gw.fit(gw.Brownian, table, time=1)
