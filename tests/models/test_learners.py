import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from wearfuse_models.calibration import Calibrated, fit_temperature
from wearfuse_models.discriminant import ShrinkageLDA
from wearfuse_models.soft_vote import WeightedVote, smoothed_recall, soft_vote


def blobs(rows=600):
    chance = np.random.default_rng(0)
    y = np.arange(rows) % 3
    X = chance.normal(size=(rows, 4)) @ (np.eye(4) + 0.5) + np.eye(4)[y]
    return X.astype(np.float32), y, np.arange(rows) // (rows // 4)


def test_without_shrinkage_it_is_scikit_learns_lda():
    X, y, _ = blobs()
    expected = LinearDiscriminantAnalysis(solver="lsqr").fit(X, y).predict_proba(X)
    assert ShrinkageLDA(0).fit(X, y).predict_proba(X) == pytest.approx(expected, abs=0.02)


def test_held_out_scores_are_those_of_a_fit_without_the_fold():
    X, y, folds = blobs()
    scores = ShrinkageLDA().fit_held_out(X, y, folds)
    without = ShrinkageLDA().fit(X[folds != 2], y[folds != 2])
    assert scores[folds == 2] == pytest.approx(without.class_scores(X[folds == 2]), abs=1e-3)


def test_the_temperature_undoes_a_known_overconfidence():
    chance = np.random.default_rng(0)
    honest = chance.normal(0, 2, (20_000, 4))
    truth = (honest + chance.gumbel(size=honest.shape)).argmax(1)
    assert fit_temperature(7 * honest, truth) == pytest.approx(7, rel=0.03)


def test_recall_starts_from_ten_right_in_twenty():
    recall = smoothed_recall(np.array([0] * 80), np.array([0] * 60 + [1] * 20), 2)
    assert recall == pytest.approx([70 / 100, 10 / 20])


def test_a_vote_worked_by_hand():
    weights = np.array([[0.75, 0.25], [0.25, 0.75]])
    votes = np.array([[[0.8, 0.2], [0.8, 0.2], [0, 0]], [[0.4, 0.6], [0, 0], [0, 0]]])
    both, first_alone, nobody = soft_vote(votes, weights)
    assert both == pytest.approx([0.7 / 1.2, 0.5 / 1.2])
    assert first_alone == pytest.approx([0.8, 0.2])
    assert np.isnan(nobody).all()


def test_each_view_weighs_most_on_the_activity_that_it_knows():
    y = np.arange(900) % 3
    X = np.random.default_rng(0).normal(size=(900, 2)) + 8 * np.eye(3)[y, :2]
    views = {"knows 0": np.array([0]), "knows 1": np.array([1])}
    vote = WeightedVote(views, Calibrated(ShrinkageLDA())).fit(X, y, np.arange(900) // 300)
    # Recalls of 1 and of about one half.
    assert vote.weights_[0, :2] == pytest.approx([2 / 3, 1 / 3], abs=0.05)
    assert (vote.predict(X) == y).mean() > 0.99
