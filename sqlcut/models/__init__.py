"""Scores trained from features and turned into SQL."""

from sqlcut.models.checks import check
from sqlcut.models.training import Trained, TrainedScore, train

__all__ = ["Trained", "TrainedScore", "check", "train"]
