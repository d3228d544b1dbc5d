"""What the pictures show, read back from Matplotlib's artists and from the TikZ code."""

import math
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from unicodedata import normalize

import matplotlib
import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from scipy.stats import norm
from sympy import parse_expr

import ghostwalk as gw
from ghostwalk.plot import _saving

P = sympy.Symbol("p")


@pytest.fixture
def ax():
    return Figure().subplots()


def artists(ax, name):
    return [artist for artist in ax.get_children() if artist.get_gid() == name]


def points(ax, name):
    return [tuple(point) for line in artists(ax, name) for point in line.get_xydata().tolist()]


def strokes(ax, name):
    return [path.vertices for group in artists(ax, name) for path in group.get_paths()]


def corners(ax, name):
    return [list(map(tuple, stroke.tolist())) for stroke in strokes(ax, name)]


def texts(ax):
    return [text.get_text() for text in ax.texts]


def failed_casting(graph, survivors):
    castings = gw.proof.castings(graph, graph.sources, "1+1", survivors)
    return next(casting for casting in castings if casting.sign < 0)


def named_casting(middle):
    edges = {("a", middle): 1, ("b", middle): 1, (middle, "y"): 1, (middle, "z"): 1, ("a", "y"): 1}
    return failed_casting(gw.Spacetime(edges, ["a", "b"], ["y", "z"]), ["y", "z"])


@pytest.fixture
def crossing():
    return failed_casting(gw.Spacetime.checkerboard([0, 2], 2), [(0, 2), (2, 2)])


@pytest.fixture
def history():
    """The particle from 0 steps right, the one from 2 left, and then both the way they came."""
    turning = gw.LatticeWalk(lambda x, t: int(x == 0))
    return gw.Coalescing(turning, [0, 2, 8], 2).simulate(rng=0)


class TestSpacetime:
    def test_a_run_known_by_hand(self, history, ax):
        assert gw.plot.spacetime(history, ax=ax) is ax
        assert corners(ax, "heir") == [
            [(0, 0), (1, 1), (0, 2)],
            [(2, 0), (1, 1)],
            [(8, 0), (7, 1), (6, 2)],
        ]
        assert corners(ax, "ghost") == [[(1, 1), (0, 2)]]
        assert points(ax, "merger") == [(1, 1)]
        assert points(ax, "survivor") == [(0, 2), (6, 2)]
        assert not artists(ax, "annihilation")
        assert not ax.yaxis_inverted()

    @pytest.mark.parametrize("process", [gw.SimpleWalk(), gw.JumpWalk(), gw.Brownian(2)], ids=repr)
    def test_every_line_ends_at_a_mark(self, process, ax):
        run = gw.Annihilating(process, range(0, 40, 2), 8, annihilation=0.5).simulate(rng=1)
        gw.plot.spacetime(run, ax=ax)
        mergers, crosses = points(ax, "merger"), points(ax, "annihilation")
        assert mergers
        assert len(crosses) == len(run.ghost_pairs) > 0
        births = sorted(mergers + 2 * crosses)
        assert sorted(ghost[0] for ghost in corners(ax, "ghost")) == births
        ends = sorted(line[-1] for line in corners(ax, "heir"))
        assert ends == sorted(births + [(y, 8) for y in run.survivors])
        ghosts = [*run.ghosts, *np.ravel(run.ghost_pairs)]
        assert sorted(x for x, _ in points(ax, "ghost-end")) == sorted(ghosts)

    def test_jumps_are_level_and_waits_upright(self, ax):
        run = gw.Coalescing(gw.JumpWalk(), [0, 100], 5).simulate(rng=1)
        gw.plot.spacetime(run, ax=ax)
        for stroke, path in zip(strokes(ax, "heir"), run.paths, strict=True):
            moves = np.diff(stroke, axis=0)
            assert not moves[::2, 0].any()
            assert not moves[1::2, 1].any()
            assert stroke[2::2, 1].tolist() == run.times[1:][np.diff(path) != 0].tolist()

    def test_time_zero(self, ax):
        gw.plot.spacetime(gw.Coalescing(gw.Brownian(), [3, 3], 0).simulate(), ax=ax)
        assert points(ax, "merger") == points(ax, "survivor") == [(3, 0)]


class TestWeb:
    @pytest.mark.parametrize("process", [gw.SimpleWalk(), gw.JumpWalk(), gw.Brownian()], ids=repr)
    def test_walls_part_the_basins(self, process, ax):
        gw.plot.web(gw.Web(process, 9), gw.Window(0, 60), rng=1, ax=ax)
        starts = sorted(
            (line[0][0], side) for side in ("even", "odd") for line in corners(ax, f"{side}-paths")
        )
        walls = [(a + b) / 2 for (a, side), (b, other) in pairwise(starts) if side != other]
        inside = [x for x, time in points(ax, "wall") if time == 0]
        assert len(inside) > 4
        assert inside == [x for x in walls if 0 <= x <= 60]
        outlines = corners(ax, "even-basins") + corners(ax, "odd-basins")
        tips = {max(outline, key=lambda point: point[1]) for outline in outlines}
        assert set(points(ax, "survivor")) == {tip for tip in tips if 0 <= tip[0] <= 60}

    @pytest.mark.parametrize(
        "web",
        [
            gw.Web(gw.Brownian(drift=150), 1),
            gw.Web(gw.OrnsteinUhlenbeck(), 3),
            gw.Web(gw.SimpleWalk(0.9), 100),
            gw.Web(gw.Brownian(), 1, annihilation=1),
        ],
        ids=repr,
    )
    def test_survivors_fill_the_window(self, web, ax):
        """Most survivors of the first three come from starts outside the window."""
        gw.plot.web(web, gw.Window(0, 100), rng=2, ax=ax)
        expected = 100 * web.intensity([0]) / (2 if web.process.lattice else 1)
        assert abs(len(points(ax, "survivor")) - expected) < 2 * math.sqrt(expected)
        assert bool(artists(ax, "even-basins")) != bool(web.annihilation)

    def test_a_seed_fixes_the_picture(self):
        def survivors(seed):
            web, ax = gw.Web(gw.ReflectedBrownian(), 1), Figure().subplots()
            return points(gw.plot.web(web, gw.Window(-1, 9), rng=seed, ax=ax), "survivor")

        assert survivors(1) == survivors(1) != survivors(2)


class TestCasting:
    def test_the_partner_swaps_after_the_ring(self, crossing, ax):
        gw.plot.casting(crossing, ax=ax)
        turns = {
            actor: [np.sign(np.diff(path[:, 0])).tolist() for path in strokes(ax, f"actor-{actor}")]
            for actor in (1, 2)
        }
        assert turns == {1: [[1, 1], [1, -1]], 2: [[-1, -1], [-1, 1]]}
        meetings = np.mean([[p[1] for p in strokes(ax, f"actor-{j}")] for j in (1, 2)], axis=0)
        assert np.allclose(points(ax, "crossing"), meetings)
        assert [t for t in texts(ax) if "sign" in t] == ["casting, sign $-1$", "partner, sign $+1$"]

    def test_a_success_is_drawn_once(self, ax):
        graph = gw.Spacetime.checkerboard([0, 2], 2)
        (casting,) = gw.proof.castings(graph, graph.sources, "2", [(0, 2)], [(2, 2)])
        gw.plot.casting(casting, ax=ax)
        assert texts(ax) == ["$I_{1}$", "$I_{2}$", "[1,3)", "2", "its own partner, sign $+1$"]
        assert points(ax, "merger") == [(0.5, 0.5)]
        assert points(ax, "heir-end") < points(ax, "ghost-end")
        assert not artists(ax, "crossing")

    @pytest.mark.parametrize("kind", ["named", "north-east", "large"])
    def test_time_runs_up_and_order_is_kept(self, kind, ax):
        if kind == "named":
            casting = named_casting(frozenset({1}))
        elif kind == "large":
            graph = gw.Spacetime.checkerboard(range(0, 1200, 2), 2)
            *_, casting = gw.proof.castings(graph, graph.sources[:2], "1+1", [(0, 2), (2, 2)])
        else:
            ends = [(1, 2), (2, 1)]
            casting = failed_casting(gw.Spacetime.north_east([(0, 1), (1, 0)], ends), ends)
        gw.plot.casting(casting, ax=ax)
        assert all((np.diff(edge[:, 1]) > 0).all() for edge in strokes(ax, "edge"))
        first, second = (strokes(ax, f"actor-{j}")[0] for j in (1, 2))
        assert first[0, 0] < second[0, 0]
        assert first[-1, 0] > second[-1, 0]
        places = points(ax, "vertex")
        assert len(set(places)) == len(places) < 40

    def test_names_stay_text(self, ax):
        casting = named_casting("$\\bad{$%\n")
        gw.plot.casting(casting, ax=ax).figure.draw_without_rendering()
        assert texts(ax).count("$\\bad{$%\\n") == 2
        assert r"{\$\textbackslash{}bad\{\$\%\textbackslash{}n}" in gw.plot.tikz(casting)


class TestGraph:
    def test_a_performance(self, ax):
        graph = gw.Spacetime.checkerboard([0, 2], 2)
        (only,) = gw.proof.performances(graph, graph.sources, "2", [(0, 2)], [(2, 2)])
        gw.plot.performance(only, ax=ax)
        meeting, heir, ghost = (0.5, 0.5), (1 / 3, 1), (2 / 3, 1)
        trees = [[(1 / 3, 0), meeting], [meeting, heir], [(2 / 3, 0), meeting]]
        assert np.allclose(strokes(ax, "heir"), trees)
        assert np.allclose(strokes(ax, "ghost"), [[meeting, ghost]], atol=0.02)
        assert points(ax, "merger") == [meeting]
        assert "gw ghost/.style" in gw.plot.tikz(only)

    def test_a_bare_graph_shows_why_it_is_not_planar(self, ax):
        edges = [("a", "z", P), ("b", "y", 0.25), ("a", "y")]
        gw.plot.graph(gw.Spacetime(edges, ["a", "b"], ["y", "z"]), ax=ax)
        assert sorted(texts(ax)) == ["0.25", "a", "b", "p", "y", "z"]
        assert (points(ax, "source"), points(ax, "target")) == ([(0, 0), (1, 0)], [(0, 1), (1, 1)])
        assert corners(ax, "violation") == [[(0, 0), (1, 1)], [(1, 0), (0, 1)]]
        assert len(strokes(ax, "edge")) == 3


class TestMatrix:
    def test_the_staircase_parts_the_signs(self, ax):
        matrix = gw.Coalescing(gw.Brownian(), range(5), 1).matrix("3+2", [1, 3])
        gw.plot.matrix(matrix, ax=ax)
        assert points(ax, "staircase") == [
            (0.5, 0.5), (1.5, 0.5), (1.5, 1.5), (2.5, 1.5), (3.5, 3.5), (4.5, 3.5),
        ]  # fmt: skip
        cells = artists(ax, "cells")[0].get_array()
        assert np.array_equal(cells == 2, np.asarray(matrix) < 0)
        assert (cells[:, [0, 3]] == 1).all()
        shown = [float(text.replace("−", "-")) for text in texts(ax)]
        assert shown == pytest.approx(np.ravel(matrix), rel=5e-3)

    def test_entries_of_every_kind(self, ax):
        entries = Fraction(1, 7**6000), Decimal("-1.2345e-900"), sympy.Symbol("$\\bad{$"), 0
        gw.plot.matrix(gw.Matrix((entries[:2], entries[2:]), ("heir", "ghost")), ax=ax)
        ax.figure.draw_without_rendering()
        assert texts(ax) == ["2.58e−5071", "−1.23e−900", "$\\bad{$", "0"]

    def test_formulas_are_whole_and_stay_in_their_cells(self, ax):
        matrix = gw.Coalescing(gw.SimpleWalk(P), range(0, 10, 2), 6).matrix("3+2", [4, 6])
        gw.plot.matrix(matrix, ax=ax).figure.draw_without_rendering()
        for text, entry in zip(ax.texts, np.ravel(matrix), strict=True):
            typed = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"**\g<0> ", text.get_text().replace("−", "-"))
            read = parse_expr(normalize("NFKC", " ".join(typed.split())), transformations="all")
            assert sympy.expand(read - entry) == 0
            box = text.get_window_extent().transformed(ax.transData.inverted())
            assert max(abs(box.width), abs(box.height)) < 1

    def test_a_large_matrix_has_only_colours(self, ax):
        gw.plot.matrix(gw.Matrix(((1,) * 60,) * 60, ("heir", "ghost", "ghost") * 20), ax=ax)
        assert (len(texts(ax)), len(artists(ax, "staircase"))) == (0, 20)


class TestLaw:
    @pytest.mark.parametrize("kind", [Fraction, Decimal, float, sympy.Rational])
    def test_counts(self, kind, ax):
        gw.plot.law({1: kind("0.25"), 3: kind("0.75"), 90: kind("1e-400")}, ax=ax)
        bars = [(bar.get_center()[0], bar.get_height()) for bar in ax.patches]
        assert np.allclose(bars, [(1, 0.25), (3, 0.75), (90, 0)])
        assert ax.get_xlim()[1] < 4

    def test_thousands_of_patterns(self, ax):
        total = 8192 * 8193 // 2
        gw.plot.law({(k, 1): Fraction(k, total) for k in range(1, 8193)}, ax=ax)
        likeliest = range(8192, 8176, -1)
        assert [label.get_text() for label in ax.get_yticklabels()] == [f"{k}+1" for k in likeliest]
        assert [bar.get_width() for bar in ax.patches] == [k / total for k in likeliest]
        assert "other 8,176 patterns have 0.996" in ax.get_xlabel()


class TestCurves:
    def test_sites_of_the_right_parity(self, ax):
        gw.plot.intensity(gw.Annihilating(gw.SimpleWalk(), [0, 2], 1), gw.Window(-2.5, 5), ax=ax)
        assert points(ax, "curve") == [(-1, 0.5), (1, 0.5), (3, 0.5), (5, 0)]

    def test_a_narrow_peak_is_found_and_followed(self, ax):
        lone = gw.Coalescing(gw.Brownian(0.02, drift=3.3), [0], 1, digits=5)
        gw.plot.intensity(lone, gw.Window(-40, 60), ax=ax)
        x, y = np.transpose(points(ax, "curve"))
        fine = np.linspace(3, 3.6, 500)
        assert np.interp(fine, x, y) == pytest.approx(norm.pdf(fine, 3.3, 0.02), abs=0.4)

    def test_underflow_is_a_quiet_zero(self, ax):
        gw.plot.intensity(gw.Coalescing(gw.Brownian(), [0], 1), gw.Window(0, 99), ax=ax)
        assert points(ax, "curve")[-1] == (99, 0)

    def test_an_atom_is_apart_from_the_density(self, ax):
        gw.plot.intensity(gw.Coalescing(gw.AbsorbedBrownian(), [1], 1), gw.Window(0, 4), ax=ax)
        x, y = np.transpose(points(ax, "curve"))
        assert y == pytest.approx(norm.pdf(x, 1) - norm.pdf(x, -1))
        assert np.allclose(points(ax, "atom"), [(0, 2 * norm.cdf(-1))])

    def test_rayleigh(self, ax):
        gw.plot.gaps(gw.Web(gw.Brownian(10), 1), ax=ax)
        x, y = np.transpose(points(ax, "curve"))
        assert y == pytest.approx(x / 200 * np.exp(-(x**2) / 400))
        assert math.exp(-(x[-1] ** 2) / 400) < 0.01

    @pytest.mark.parametrize("annihilation", [0, 0.25, 0.5, 1])
    @pytest.mark.parametrize("walk", [gw.SimpleWalk(), gw.JumpWalk()], ids=repr)
    def test_the_range_holds_the_law(self, walk, annihilation, ax):
        gw.plot.gaps(gw.Web(walk, 1, annihilation=annihilation), ax=ax)
        assert 0.99 < sum(p for _, p in points(ax, "curve")) < 1 + 1e-9

    def test_a_second_curve_differs_in_grey_and_fits(self, ax):
        for time in 9, 1:
            gw.plot.gaps(gw.Web(gw.Brownian(), time), ax=ax)
        assert [line.get_linestyle() for line in ax.lines] == ["-", "--"]
        assert ax.get_ylim()[0] == 0
        assert ax.get_ylim()[1] > 1 / math.sqrt(2 * math.e)


class TestProfile:
    @staticmethod
    def lone_walkers(family, ends, start=0, **options):
        table = {"run": range(len(ends)), "start": [start] * len(ends), "end": ends}
        return gw.fit(family, table, **options)

    @staticmethod
    def interval(ax):
        (band,) = artists(ax, "interval")
        return band.get_x(), band.get_x() + band.get_width()

    def test_a_normal_mean(self, ax):
        fit = self.lone_walkers(gw.Brownian, [0, 1, 2, 5], time=1, fixed={"sigma": 1})
        gw.plot.profile(fit, ax=ax)
        x, y = np.transpose(points(ax, "profile"))
        assert y == pytest.approx(-2 * (x - 2) ** 2, abs=1e-6)
        assert self.interval(ax) == pytest.approx(norm.interval(0.95, 2, 0.5), abs=1e-4)
        assert ax.get_legend().texts[1].get_text() == "95% interval: 1.02 to 2.98"

    def test_on_a_boundary(self, ax):
        with pytest.warns(RuntimeWarning, match="boundary"):
            fit = self.lone_walkers(gw.SimpleWalk, [5, 5], time=5)
        gw.plot.profile(fit, "p", ax=ax)
        assert self.interval(ax) == pytest.approx((math.exp(-1.92073 / 10), 1), abs=1e-4)

    def test_whole_numbers_of_balls(self, ax):
        fit = self.lone_walkers(gw.PolyaWalk, [4] * 10 + [3] * 20, start=3, time=1)
        gw.plot.profile(fit, ax=ax)

        def likelihood(n):
            return 10 * math.log(3 / n) + 20 * math.log(1 - 3 / n)

        inside = [n for n in range(4, 99) if likelihood(9) - likelihood(n) < 1.92073]
        assert self.interval(ax) == (inside[0], inside[-1])
        assert all(n.is_integer() for n, _ in points(ax, "profile"))

    def test_a_flat_profile_is_open(self, ax):
        with pytest.warns(RuntimeWarning, match="identified"):
            fit = self.lone_walkers(
                gw.OrnsteinUhlenbeck, [1, -1], time=1, fixed={"theta": 0, "sigma": 1}
            )
        gw.plot.profile(fit, ax=ax)
        assert ax.get_legend().texts[1].get_text() == "95% interval: open to open"
        with pytest.raises(gw.InputError, match=r"'sigma'.*one of \['mean'\]"):
            gw.plot.profile(fit, "sigma", ax=ax)


class TestTikz:
    @pytest.mark.parametrize(
        ("name", "draw", "kind"),
        [("history", gw.plot.spacetime, "heir"), ("crossing", gw.plot.casting, "actor-2")],
    )
    def test_it_shows_what_matplotlib_shows(self, name, draw, kind, ax, request):
        diagram = request.getfixturevalue(name)
        code = gw.plot.tikz(diagram).partition(r"\matrix")[0]
        to_frame = draw(diagram, ax=ax).transLimits
        found = re.findall(rf"\\draw\[gw {kind}\] plot coordinates {{(.*?)}}", code, re.DOTALL)
        for written, stroke in zip(found, strokes(ax, kind), strict=True):
            numbers = np.array(re.findall(r"\((.*?),(.*?)\)", written), dtype=float)
            assert numbers == pytest.approx(to_frame.transform(stroke) * (11, 7), abs=6e-4)
        assert set(re.findall(r"draw\[(gw .*?)\]", code)) == set(re.findall(r"(gw \S+)/", code))
        assert set(re.findall(r"mark=(.)", code)) <= set("*x+")  # all that plain TikZ has

    def test_far_positions_stay_in_the_range_of_tex(self):
        code = gw.plot.tikz(gw.Coalescing(gw.SimpleWalk(1), [10**9], 2).simulate())
        assert max(abs(float(x)) for x in re.findall(r"\((-?[\d.]+),", code)) <= 11
        assert "{$1000000001$}" in code


class TestSaving:
    @pytest.mark.parametrize(
        ("name", "opening"),
        [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF"), ("a.tikz", b"\\begin{t")],
    )
    def test_formats_repeat_exactly(self, name, opening, history, tmp_path):
        def saved():
            _saving.save(lambda ax: gw.plot.spacetime(history, ax=ax), tmp_path / name, history)
            return (tmp_path / name).read_bytes()

        first = saved()
        assert first.startswith(opening)
        assert first == saved()

    def test_a_matrix_as_latex(self, tmp_path):
        _saving.save(None, tmp_path / "m.tex", gw.Matrix(((3,),), ("heir",)))
        assert (tmp_path / "m.tex").read_text() == "\\begin{pmatrix}\n3\n\\end{pmatrix}\n"

    @pytest.mark.parametrize("name", ["a.jpg", "png", "a.tex"])
    def test_a_bad_suffix(self, name):
        with pytest.raises(gw.InputError, match=r"end the name in \.png, \.svg or \.pdf"):
            _saving.check(name, has_diagram=False)

    def test_a_failure_keeps_the_old_file(self, tmp_path):
        (path := tmp_path / "a.svg").write_text("old")
        with pytest.raises(gw.InputError):
            _saving.save(lambda ax: gw.plot.law({}, ax=ax), path)
        assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

    def test_matplotlib_loads_late_and_pyplot_never(self, tmp_path):
        code = (
            "import sys; from ghostwalk.plot import _saving, law\n"
            "assert 'matplotlib' not in sys.modules\n"
            "_saving.save(lambda ax: law({1: 1}, ax=ax), 'a.svg')\n"
            "assert 'matplotlib.pyplot' not in sys.modules"
        )
        subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_a_new_figure_and_no_change_of_style(history):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    first, second = gw.plot.spacetime(history), gw.plot.law({1: 1})
    assert first.figure is not second.figure
    assert second.figure is pyplot.gcf()
    assert dict(matplotlib.rcParams) == before
    pyplot.close("all")


SYMBOLIC, BROWNIAN = gw.Web(gw.SimpleWalk(P), 2), gw.Web(gw.Brownian(), 1)
WINDOW = gw.Window(0, 4)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("law", [{1: P, 2: 1 - P}], "symbolic"),
        ("intensity", [SYMBOLIC, WINDOW], "symbolic"),
        ("gaps", [SYMBOLIC], "symbolic"),
        ("web", [SYMBOLIC, WINDOW], "symbolic"),
        ("law", [{1: 0.5, (1,): 0.5}], "all counts or all patterns"),
        ("law", [{1: 7}], "between 0 and 1"),
        ("law", [{1: math.nan}], "NaN"),
        ("intensity", [BROWNIAN, gw.Window(0, math.inf)], "finite"),
        ("intensity", [BROWNIAN, (0, 4)], r"Window\(lo, hi\)"),
        ("intensity", [gw.Coalescing(gw.Brownian(), [1], 0), WINDOW], "positive time"),
        ("intensity", [BROWNIAN, gw.Window(0, [1, 2])], "one interval"),
        ("law", [{1: np.ones(2)}], r"plot\.curve"),
        ("curve", [[1, math.inf], [1, 1]], "finite times"),
        ("curve", [[1, 2], [1, 1, 1]], "there are 2 times"),
        ("curve", [[1, 2], [1, P]], "symbolic"),
        ("gaps", [gw.Web(gw.ReflectedBrownian(), 1)], "translation-invariant"),
        ("web", [gw.Web(gw.PolyaWalk(5), math.inf), WINDOW], "finite time"),
        ("web", [gw.Web(gw.GeometricBrownian(), 1), gw.Window(-2, -1)], "holds no state"),
        ("web", [BROWNIAN, gw.Window(0, 10**9)], "past the limit"),
        *((name, [BROWNIAN], "give") for name in ("spacetime", "casting", "matrix", "profile")),
        ("tikz", [gw.Matrix(((1,),), ("heir",))], r"latex\(\)"),
    ],
)
def test_refusals(name, arguments, message):
    with pytest.raises(gw.InputError, match=message):
        getattr(gw.plot, name)(*arguments)
