import math
import tomllib

import numpy as np
import pytest
from helpers.studies import ANGLE, YOUNG, tunnel
from scipy import stats

import febem
from febem import study
from febem.report.drawing import drawn
from febem.study.design import design
from febem.study.jobs import RunRecord
from febem.study.plots import panels
from febem.study.study_settings import Settings


def columns(**settings):
    runs = design(Settings(**settings))
    return {path: np.array([run[path] for run in runs]) for path in runs[0]}


def made_up(function, **settings):
    settings = Settings(**settings)
    runs = design(settings)
    return study.StudyResult(settings, runs, [function(**run) for run in runs], ["y"])


def test_paths_may_be_quoted_or_not():
    text = """
    [vary]
    "in_situ.xx" = [1, 2]
    materials.rock.joint_sets.0.angle = { distribution = "Uniform", low = 0, high = 180 }
    materials.rock.young = [5]
    [limits]
    crown.uy = { below = -0.01 }
    """
    settings = Settings.from_dict(tomllib.loads(text))
    assert list(settings.vary) == ["in_situ.xx", ANGLE, YOUNG]
    assert list(settings.limits) == ["crown.uy"]
    runs = design(settings)
    assert len(runs) == 200
    assert [run[ANGLE] for run in runs[:100]] == [run[ANGLE] for run in runs[100:]]


def test_samples_are_a_seeded_latin_hypercube_of_each_distribution():
    vary = {
        "u": study.Uniform(low=2, high=4),
        "n": study.Normal(mean=30, std=3, low=27),
        "t": study.Triangular(low=1, mode=2, high=5),
        "l": study.LogNormal(mean=10, std=2),
    }
    sigma = math.sqrt(math.log(1.04))
    truth = {
        "u": stats.uniform(2, 2),
        "n": stats.truncnorm(-1, np.inf, 30, 3),
        "t": stats.triang(0.25, 1, 4),
        "l": stats.lognorm(sigma, scale=10 / math.sqrt(1.04)),
    }
    assert (truth["l"].mean(), truth["l"].std()) == pytest.approx((10, 2))
    found = columns(vary=vary, samples=400, correlations=[{"between": ["n", "l"], "coefficient": -0.6}])
    for path, values in found.items():
        assert sorted((400 * truth[path].cdf(values)).astype(int)) == list(range(400))
    assert stats.spearmanr(found["n"], found["l"]).statistic == pytest.approx(-0.6, abs=0.03)
    assert abs(stats.spearmanr(found["u"], found["t"]).statistic) < 0.05
    assert np.array_equal(columns(vary=vary)["u"], columns(vary=vary)["u"])
    assert not np.array_equal(columns(vary=vary)["u"], columns(vary=vary, seed=1)["u"])


NORMAL = {"distribution": "normal", "mean": 5, "std": 1}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, r"no \[study.vary\]"),
        ({"vary": {}}, "nothing is varied"),
        ({"vary": {"materials.rock.yung": [1]}}, 'Did you mean "young"'),
        ({"vary": {YOUNG: 5}}, "list of values"),
        ({"vary": {YOUNG: []}}, "list of values"),
        ({"vary": {YOUNG: {"mean": 5, "std": 1}}}, "distribution"),
        ({"vary": {YOUNG: NORMAL | {"distribution": "normel"}}}, "normal"),
        ({"vary": {YOUNG: NORMAL | {"std": -1}}}, "std"),
        ({"vary": {YOUNG: NORMAL | {"low": 3, "high": 2}}}, "below high"),
        ({"vary": {"ground.material": NORMAL}}, "not a number"),
        ({"vary": {"in_situ": [{"k": 1}], "in_situ.xx": [1]}}, "is part of"),
        ({"vary": {YOUNG: [1]}, "samples": 5}, "need a distribution"),
        ({"vary": {YOUNG: NORMAL}, "sample": 5}, 'Did you mean "samples"'),
        ({"vary": {YOUNG: NORMAL}, "limits": {"crwn.uy": {"above": 1}}}, 'Did you mean "crown.uy"'),
        (
            {"vary": {YOUNG: NORMAL}, "correlations": [{"between": [YOUNG, ANGLE], "coefficient": 0.5}]},
            "sampled",
        ),
        ({"vary": {YOUNG: [1]}, "workers": 0}, "1 or more"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(settings, words, tmp_path):
    with pytest.raises(febem.ModelError, match=words):
        study.run(tunnel(), out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()


def test_probabilities_count_collapse_and_leave_out_invalid_runs():
    def run(x, grid):
        if x < 0.1:
            return RunRecord("invalid", {}, "no model")
        return RunRecord("collapsed", {}) if x > 0.9 and grid else RunRecord("solved", {"y": x})

    result = made_up(
        run, vary={"grid": [0, 1], "x": study.Uniform(low=0, high=1)}, limits={"y": {"above": 0.7}}
    )
    found = result.probability("y", above=0.7, where={"grid": 1})
    assert (found.events, found.runs) == (30, 90)
    assert (found.low, found.high) == pytest.approx(tuple(stats.binomtest(30, 90).proportion_ci()))
    never = result.probability(where={"grid": 0})
    assert (never.estimate, never.low, never.high) == pytest.approx((0, 0, 1 - 0.025 ** (1 / 90)))
    assert [each["events"] for each in result.summary()["samples"][1]["probabilities"]] == [10, 30]
    assert "20 of 200 runs are not valid" in result.warnings[0]
    with pytest.raises(febem.ModelError, match='give "grid"'):
        result.probability()
    assert len(result._pictures()) == 3


def test_sensitivity_is_the_share_of_variance_even_without_a_trend():
    unit = study.Uniform(low=-1, high=1)
    result = made_up(
        lambda a, b, c, d: RunRecord("solved", {"y": 3 * a**2 - b + 0.5 * (d == "up")}),
        vary={"a": unit, "b": unit, "c": unit, "d": ["up", "$down^"]},
        samples=2000,
    )
    variances = np.array([0.8, 1 / 3, 0, 1 / 16])
    found = result.sensitivity("y")
    assert [each.share for each in found.values()] == pytest.approx(variances / variances.sum(), abs=0.03)
    assert abs(found["a"].correlation) < 0.1 and found["b"].correlation < -0.4
    assert found["d"].correlation is None
    assert all(picture.startswith(b"\x89PNG") for picture in result._pictures().values())


@pytest.mark.filterwarnings("error")
def test_plots_show_the_runs_in_either_back_end():
    result = made_up(
        lambda x, name: RunRecord("collapsed", {}) if x == 3 else RunRecord("solved", {"y": x + len(name)}),
        vary={"x": [2, 1, 3], "name": ["$a^", "隧"]},
        plot=["y"],
    )
    by_x, by_name = panels(result._runs(), "response").figures
    assert by_x.lines[0].points[:2].tolist() == [[1, 4], [2, 5]]
    assert by_x.lines[-1].points[:, 0].tolist() == [3, 3]
    assert "$a^" in drawn(by_name).svg
    (histogram,) = panels(result._runs(), "distribution").figures
    assert histogram.lines[0].points[1::4, 1].sum() == 4
    (shares,) = panels(result._runs(), "sensitivity").figures
    assert shares.lines[0].points[1::4, 0] == pytest.approx([0.2, 0.8])
    assert "fill:" in drawn(shares).svg and ">name<" in drawn(shares).svg
    assert len(result._pictures()) == 3
