import numpy as np
import pytest
from helpers.studies import ANGLE, YOUNG, tunnel

import febem
from febem import analytical, study

BEARINGS = np.radians(np.arange(0, 360, 36) + 10)
TARGETS = 5.5 * np.column_stack([np.cos(BEARINGS), np.sin(BEARINGS)])
STRESS = {"in_situ.xx": (1, 30), "in_situ.yy": (1, 30)}
NOISE = 2e-4


def exact(model):
    hole = analytical.lekhnitskii(model.openings["tunnel"], model.materials["rock"], model.in_situ)
    return hole.displacement(TARGETS)


def readings(model, error=NOISE):
    noisy = exact(model) + np.random.default_rng(0).normal(0, NOISE, TARGETS.shape)
    return [study.Movement(at=at, x=x, y=y, error=error) for at, (x, y) in zip(TARGETS, noisy, strict=True)]


def test_stress_and_joint_angle_are_recovered_across_the_ends_of_the_angles_range():
    truth = {"in_situ.xx": 12, "in_situ.yy": 6, ANGLE: 172}
    guess = tunnel().with_values({"in_situ.xx": 3, "in_situ.yy": 20, ANGLE: 20})
    fit = study.back_analyse(guess, STRESS | {ANGLE: (0, 180)}, readings(guess.with_values(truth)), starts=2)
    assert not fit.warnings
    slopes = [
        (exact(guess.with_values(truth | {path: value + 1e-4})) - exact(guess.with_values(truth))).ravel()
        / 1e-4
        for path, value in truth.items()
    ]
    errors = NOISE * np.sqrt(np.linalg.inv(np.inner(slopes, slopes)).diagonal())
    assert list(fit.errors.values()) == pytest.approx(errors, rel=0.15)
    for path, value in truth.items():
        assert abs(fit.values[path] - value) < 3 * fit.errors[path]
    assert fit.model.in_situ.xx == fit.values["in_situ.xx"]


def test_stiffness_and_stress_cannot_be_separated(caplog):
    model = tunnel().with_values({"materials.rock.joint_sets": []})
    fit = study.back_analyse(model, STRESS | {YOUNG: (1000, 20_000)}, readings(model, None), starts=1)
    assert "cannot separate" in fit.warnings[0] and YOUNG in caplog.text
    assert set(fit.errors.values()) == {np.inf}


def test_convergences_that_were_zeroed_late_and_a_parameter_without_effect():
    stages = [{"name": "face", "excavate": "tunnel", "release": {"tunnel": 0.4}}, {"name": "later"}]
    moved, lines = exact(tunnel()), TARGETS[5:] - TARGETS[:5]
    shortening = 0.6 * ((moved[:5] - moved[5:]) * lines).sum(axis=1) / 11
    tapes = [
        study.Convergence(between=(a, b), value=value, since="face", error=1e-4)
        for a, b, value in zip(TARGETS, TARGETS[5:], shortening, strict=False)
    ]
    assert shortening.min() > 0
    guess = tunnel(stages=stages, in_situ={"xx": 4, "yy": 4})
    fit = study.back_analyse(guess, STRESS | {"in_situ.zz": (1, 9)}, tapes, starts=1)
    assert list(fit.values.values())[:2] == pytest.approx([10, 5], rel=0.01)
    assert fit.errors["in_situ.zz"] == np.inf and fit.errors["in_situ.xx"] < 1
    assert fit.warnings == ['The readings do not depend on "in_situ.zz", which is not fitted.']


def test_a_range_that_excludes_the_truth_is_reported():
    fit = study.back_analyse(tunnel(), {"in_situ.xx": (1, 6)}, readings(tunnel()), starts=1)
    assert "does not explain" in fit.warnings[0] and "end of its range" in fit.warnings[1]


@pytest.mark.parametrize(
    ("parameters", "given", "words"),
    [
        ({"in_situ.xx": 5}, [study.Movement(at=(6, 0), x=0)], "a range"),
        ({"in_situ.xx": (5, 2)}, [study.Movement(at=(6, 0), x=0)], "below high"),
        (STRESS, [], "list of study.Movement"),
        (STRESS, [study.Movement(at=(0, 0), x=0)], r"no ground at \(0, 0\)"),
        (STRESS, [study.Movement(at=(6, 0), x=0, stage="excavaton")], 'Did you mean "excavation"'),
        (STRESS, [study.Movement(at=(6, 0), x=0), study.Movement(at=(7, 0), x=0, error=1)], "all of them"),
    ],
)
def test_bad_input(parameters, given, words):
    with pytest.raises(febem.ModelError, match=words):
        study.back_analyse(tunnel(), parameters, given)
