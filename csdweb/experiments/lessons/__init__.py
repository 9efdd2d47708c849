"""The papers' experiments, one file a lesson."""

from csdweb.experiments.lessons.base import Lesson
from csdweb.experiments.lessons.correlation_matters import CorrelationMatters
from csdweb.experiments.lessons.inventory_design import InventoryDesign
from csdweb.experiments.lessons.jackknife_design import JackknifeDesign
from csdweb.experiments.lessons.kriging_or_regression import KrigingOrRegression
from csdweb.experiments.lessons.monotone_kriging import Monotone
from csdweb.experiments.lessons.predictor_variance import PredictorVariance
from csdweb.experiments.lessons.queue_design import QueueDesign
from csdweb.experiments.lessons.signal_or_noise import SignalOrNoise

LESSONS: dict[str, type[Lesson]] = {
    lesson.name: lesson
    for lesson in (
        QueueDesign,
        SignalOrNoise,
        InventoryDesign,
        KrigingOrRegression,
        JackknifeDesign,
        PredictorVariance,
        Monotone,
        CorrelationMatters,
    )
}
