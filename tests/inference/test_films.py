"""Fits of films against closed forms, and on films made by time stepping."""

import json
import math
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles.stepping import film, table
from scipy import optimize, stats

import ghostwalk as gw
from ghostwalk._cli import main

STILL = {"fixed": {"drift": 0}}


def colony(seed, noise=0, count=60, frames=10, **options):
    rng = np.random.default_rng(seed)
    seen = film(rng, 8 * np.arange(count), 2, frames, steps=20, **options)
    return [np.round(x + noise * rng.normal(size=len(x))) if noise else x for x in seen]


def lone_walkers(paths):
    """Each far from the others, in one film."""
    return table(list((paths + 1000 * np.arange(len(paths))[:, None]).T))


def test_particles_that_never_meet_give_the_textbook_fit():
    steps = np.random.default_rng(0).normal(0.5, 2, (20, 5))
    seen = lone_walkers(np.cumsum(np.hstack([np.zeros((20, 1)), steps]), axis=1))
    result = gw.fit(gw.Brownian, {"frame": seen["time"], "x": seen["position"]}, time=0.25)
    drift, sigma = 4 * steps.mean(), 2 * steps.std()
    assert result.parameters == pytest.approx({"sigma": sigma, "drift": drift}, rel=1e-5)

    def excess(ratio):
        return 100 * (math.log(ratio) + (ratio**-2 - 1) / 2) - 1.920729

    ends = sigma * np.array([optimize.brentq(excess, 1, end) for end in (0.5, 2)])
    reach = 2 * sigma * math.sqrt(math.expm1(1.920729 / 50))
    assert result.intervals["sigma"] == pytest.approx(ends, rel=1e-4)
    assert result.intervals["D"] == pytest.approx(ends**2 / 2, rel=2e-4)
    assert result.intervals["drift"] == pytest.approx((drift - reach, drift + reach), abs=1e-3)
    longer = steps[:, 1:] + steps[:, :-1] - 2 * steps.mean()
    assert result.lag_check["ratio"] == pytest.approx(np.mean(longer**2) / 2 / steps.var(), 1e-3)


def test_the_likelihood_of_a_pair_that_stays_merges_or_vanishes():
    p, theta = stats.norm.pdf, 0.3
    seen = {
        "run": [1, 1, 1, 1, 2, 2, 2, 3, 3, 3],
        "time": [0, 0, 1, 1, 0, 0, 1, 0, 0, 1],
        "position": [0, 1, -0.5, 2, 0, 1, 0.25, 0, 1, None],
    }
    apart = p(-0.5) * p(1) - p(2) * p(-1.5)
    merged = p(0.25) * stats.norm.cdf(-0.75) + stats.norm.sf(0.25) * p(-0.75)
    expected = math.log(apart * (1 - theta) * merged * theta * math.erfc(0.5))
    known = {"sigma": 1, "drift": 0}
    result = gw.fit(gw.Brownian, seen, fixed=known, annihilation=theta)
    assert result.log_likelihood == pytest.approx(expected)
    ends = {"run": [1, 1, 2, 2, 3, 3], "start": [0, 1] * 3, "end": [-0.5, 2, 0.25, 0.25, None, ""]}
    result = gw.fit(gw.Brownian, ends, time=1, fixed=known, annihilation="fit")
    assert result.parameters["annihilation"] == pytest.approx(0.5, abs=1e-4)
    assert result.profile("annihilation", [theta, 2]).tolist() == pytest.approx(
        [expected, -math.inf]
    )
    # θ (1 - θ) falls by the cut.
    reach = math.sqrt(-math.expm1(-1.920729)) / 2
    assert result.intervals["annihilation"] == pytest.approx((0.5 - reach, 0.5 + reach), abs=1e-3)
    assert result.read["vanished"] == 2


def test_a_ring_wraps_films_and_tables():
    starts, ends = [0.5, 4, 2], [4.75, 1, 2.5]

    def cost(sigma):
        images = np.subtract(ends, starts) + 5 * np.arange(-9, 10)[:, None]
        return -np.log(stats.norm.pdf(images, 0, sigma).sum(axis=0)).sum()

    best = optimize.minimize_scalar(cost, bounds=(0.5, 2))
    for seen in (
        {"run": [1, 2, 3], "start": starts, "end": ends, "time": [1] * 3},
        {"run": [1, 2, 3] * 2, "position": [*starts, -0.25, 11, 2.5], "time": [0] * 3 + [1] * 3},
    ):
        result = gw.fit(gw.Brownian, seen, ring=5, **STILL)
        assert result.parameters["sigma"] == pytest.approx(best.x, rel=1e-3)
        assert result.log_likelihood == pytest.approx(-best.fun)


def test_annihilation_is_found_on_a_ring():
    seen = table(colony(1, count=40, frames=8, annihilation=0.5, ring=320))
    result = gw.fit(gw.Brownian, seen, annihilation="fit", ring=320, **STILL)
    for name, truth in ("sigma", 2), ("annihilation", 0.5):
        assert abs(result.parameters[name] - truth) < 3 * result.standard_errors[name] < 0.5


def test_pure_annihilation_is_a_boundary():
    seen = table(colony(2, count=30, frames=8, annihilation=1))
    with pytest.warns(RuntimeWarning, match="boundary.*annihilation near 1"):
        result = gw.fit(gw.Brownian, seen, annihilation="fit", fixed={"sigma": 2, "drift": 0})
    assert 0.5 < result.intervals["annihilation"][0] < result.intervals["annihilation"][1] == 1


def test_noise_is_warned_of_and_then_allowed_for():
    seen = table(colony(3, noise=1, count=80))
    with pytest.warns(RuntimeWarning, match="lags disagree.*--noise fit"):
        plain = gw.fit(gw.Brownian, seen, **STILL)
    assert plain.read["ties"] > 0
    assert plain.derived["D"] > 2.5
    for noise in "fit", math.sqrt(1 + 1 / 12):
        result = gw.fit(gw.Brownian, seen, noise=noise, **STILL)
        assert abs(result.parameters["sigma"] - 2) < 3 * result.standard_errors["sigma"] < 0.45


def test_noise_on_free_particles_is_the_covariance_estimator():
    rng = np.random.default_rng(4)
    paths = np.cumsum(rng.normal(3, 2, (60, 8)), axis=1) + rng.normal(size=(60, 8))
    result = gw.fit(gw.Brownian, lone_walkers(paths), noise="fit", fixed={"drift": 3})
    one, two = (np.mean((paths[:, k:] - paths[:, :-k] - 3 * k) ** 2) for k in (1, 2))
    expected = {"sigma": math.sqrt(two - one), "drift": 3, "noise": math.sqrt(one - two / 2)}
    assert result.parameters == pytest.approx(expected, rel=1e-4)
    # That estimator's own scatter, which the two lags would overstate if taken as independent.
    many = np.cumsum(rng.normal(0, expected["sigma"], (1000, 60, 8)), axis=2)
    many += rng.normal(0, expected["noise"], many.shape)
    one, two = (np.mean((many[..., k:] - many[..., :-k]) ** 2, axis=(1, 2)) for k in (1, 2))
    assert result.standard_errors["sigma"] == pytest.approx(np.sqrt(two - one).std(), rel=0.15)


def test_a_drift_longer_than_the_gaps_is_found():
    seen = table([x + 19 * t for t, x in enumerate(colony(5, count=30, frames=6))])
    assert gw.fit(gw.Brownian, seen).parameters == pytest.approx({"sigma": 2, "drift": 19}, abs=0.5)


def test_a_stride_and_merged_particles_listed_twice():
    frames = colony(6, count=30, frames=7)
    plain = gw.fit(gw.Brownian, table(frames[::2]), **STILL)
    padded = table([np.append(x, [x[0]] * (30 - len(x))) for x in frames])
    result = gw.fit(gw.Brownian, padded, stride=2, **STILL)
    assert result.derived["D"] == pytest.approx(plain.derived["D"] / 2, rel=1e-4)
    assert result.read["repeats"] == sum(30 - len(x) for x in frames[::2]) > 0


def test_particles_on_an_absorbing_wall_are_one():
    known = {"fixed": {"sigma": 1}}
    twice = gw.fit(gw.AbsorbedBrownian, table([[1, 2, 6], [0, 0, 5]]), **known)
    once = gw.fit(gw.AbsorbedBrownian, table([[1, 2, 6], [0, 5]]), **known)
    assert (twice.log_likelihood, twice.read["repeats"]) == (once.log_likelihood, 1)


def test_walkers_change_parity_from_frame_to_frame():
    seen = {"frame": [0, 0, 1, 1, 2, 3], "position": [0, 2, 1, 3, 2, 3]}
    result = gw.fit(gw.SimpleWalk, seen, time=1)
    assert result.parameters["p"] == pytest.approx(4 / 5, rel=1e-4)
    assert result.lag_check is None


def test_a_function_gives_the_fit_of_the_family_that_it_renames():
    seen = table(colony(7, count=30, frames=5))
    result = gw.fit(
        lambda D, v: gw.Brownian(math.sqrt(2 * D), v), seen, guess={"D": 9}, fixed={"v": 0}
    )
    built_in = gw.fit(gw.Brownian, seen, **STILL)
    assert result.parameters == pytest.approx({"D": built_in.derived["D"], "v": 0}, rel=1e-4)
    assert result.intervals["D"] == pytest.approx(built_in.intervals["D"], rel=1e-3)


def test_the_rate_of_a_chain():
    def switch(rate):
        return gw.BirthDeath([rate, 0], [0, 0])

    ends = {"run": range(10), "start": [0] * 10, "end": [0] * 4 + [1] * 6}
    result = gw.fit(switch, ends, time=2, guess={"rate": 3})
    assert result.parameters["rate"] == pytest.approx(-math.log(0.4) / 2, rel=1e-4)
    with pytest.warns(RuntimeWarning, match="boundary"):
        result = gw.fit(switch, ends | {"end": [0] * 10}, time=2, guess={"rate": 3})
    assert result.intervals["rate"] == pytest.approx((0, 1.920729 / 20), abs=1e-4)


def test_a_process_of_ones_own():
    def own(speed):
        return gw.Process.from_scipy(lambda x, t: stats.norm(x + speed * t, math.sqrt(t)))

    result = gw.fit(own, {"time": [0, 1, 2], "position": [0, 1, 5]}, guess={"speed": 0})
    assert result.parameters["speed"] == pytest.approx(2.5, rel=1e-4)


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        ([[0, 1], [0], [0, 1]], {}, "frame at time 2 has 2 after 1.*missed.*--stride"),
        ([[0, 1], []], {}, "has 0 after 2.*--annihilation fit"),
        ([[0, 1], [0]], {"annihilation": 1}, "has 1 after 2.*in pairs"),
        ([[0], []], {"annihilation": 0.5}, "frame at time 1: Brownian cannot"),
        ([[0, 1]], {}, "no two frames"),
        ([[0], [1]], {"stride": 2}, "smaller stride"),
        ([[0], [1]], {"time": 1}, "one place only"),
        ([[0], [1]], {"columns": {"frame": "time"}}, "time between them"),
        ([[0], [1]], {"noise": "fit"}, "cannot be told from motion"),
        ([[0], [1]], {"noise": -1}, "standard deviation"),
        ([[0], [1]], {"annihilation": "yes"}, 'or "fit"'),
        ([[0], [1]], {"family": gw.JumpWalk, "noise": "fit"}, "integers"),
        ([[1], [2]], {"family": gw.PolyaWalk}, "change from step to step"),
        ([[0], [1]], {"family": gw.OrnsteinUhlenbeck, "ring": 5}, "does not repeat"),
        ([[1], [-1], [1]], {"family": gw.ReflectedBrownian}, "row 2: the position"),
        ([[0], [1]], {"family": lambda a: a, "guess": {"a": 1}}, "not a Process"),
        ([[0], [1]], {"family": lambda a, b: a, "guess": {"a": 1}}, "in guess or in fixed"),
    ],
)
def test_refusals(frames, options, message):
    with pytest.raises(gw.InputError, match=message):
        gw.fit(**{"family": gw.Brownian, "observations": table(frames)} | options)


def test_an_empty_end_is_never_to_be_deleted():
    with pytest.raises(
        gw.InputError, match=r"row 2: end is empty.*Keep the row.*--annihilation fit"
    ):
        gw.fit(gw.Brownian, {"start": [0, 1, 2], "end": [0, None, None]}, time=1)


def test_the_report_in_a_terminal_a_notebook_and_json(tmp_path, capsys):
    path = tmp_path / "<b>.csv"
    path.write_text("frame,x (px)\n0,0\n1,-1\n2,6\n")
    result = gw.fit(gw.Brownian, path, time=1, **STILL)
    lines = str(result).splitlines()
    assert lines[0].endswith("3 rows, 1 run, 3 frames")
    assert lines[1] == "columns: position from 'x (px)', frame"
    assert lines[6].split()[:3] == ["D", "12.5", "12.5"]
    assert "<td>12.5</td>" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    words = ["fit", str(path), "--process", "brownian:drift=0", "--time", "1", "--json"]
    with pytest.raises(SystemExit, match="0"):
        main([*words, "--annihilation", "0.5", "--plot", str(tmp_path / "film.svg")])
    record = json.loads(capsys.readouterr().out)
    assert record["intervals"]["D"] == pytest.approx(result.intervals["D"])
    assert (record["read"]["frames"], record["derived"]["D"]) == (3, pytest.approx(12.5))
    assert 'id="observed"' in (tmp_path / "film.svg").read_text()


def test_the_picture_of_a_film():
    seen = table([[0, 1], [0, 2], [1]])
    result = gw.fit(gw.Brownian, seen, fixed={"sigma": 1, "drift": 0}, annihilation=0.5)
    ax = gw.plot.film(result, ax=Figure().subplots())
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [1, 0], [0, 1], [2, 1], [1, 2]]
    fitted, observed = ax.figure.axes[-1].lines
    assert observed.get_xdata().tolist() == [2, 2, 1]
    met = np.array([0, math.erfc(0.5), math.erfc(0.5 / math.sqrt(2))])
    assert fitted.get_xdata() == pytest.approx(2 - 1.5 * met)
    with pytest.raises(gw.InputError, match="the runs are"):
        gw.plot.film(result, "other")


def test_a_diffusion_gives_the_fit_of_the_process_that_it_rewrites():
    seen = table([[-2, 0.5, 3], [-1, 1.5], [-0.75, 0.5]])
    built_in = gw.fit(gw.OrnsteinUhlenbeck, seen, fixed={"sigma": 1, "mean": 0})
    result = gw.fit(lambda pull: gw.Diffusion(lambda x: -pull * x), seen, guess={"pull": 0.6})
    assert result.parameters["pull"] == pytest.approx(built_in.parameters["theta"], rel=1e-3)


def test_annihilation_fitted_as_merging_is_pointed_out():
    with pytest.warns(RuntimeWarning) as caught:
        gw.fit(gw.Brownian, table(colony(1, annihilation=1)), **STILL)
    assert any("vanish in pairs, give --annihilation 1" in str(w.message) for w in caught)


def test_a_ring_fitted_as_a_line_is_pointed_out():
    seen = colony(2, count=30, ring=240)
    with pytest.warns(RuntimeWarning) as caught:
        wrong = gw.fit(gw.Brownian, table(seen), **STILL)
    assert any("ends joined" in str(w.message) and "--ring" in str(w.message) for w in caught)
    right = gw.fit(gw.Brownian, table(seen), ring=240, **STILL)
    assert not right.notes
    assert wrong.derived["D"] > 1.5 * right.derived["D"]
