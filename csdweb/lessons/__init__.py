"""The papers' experiments, one file a lesson."""

from csdweb.lessons.base import Lesson
from csdweb.lessons.correlation_matters import CorrelationMatters
from csdweb.lessons.inventory_design import InventoryDesign
from csdweb.lessons.jackknife_design import JackknifeDesign
from csdweb.lessons.kriging_or_regression import KrigingOrRegression
from csdweb.lessons.monotone_kriging import Monotone
from csdweb.lessons.predictor_variance import PredictorVariance
from csdweb.lessons.queue_design import QueueDesign
from csdweb.lessons.signal_or_noise import SignalOrNoise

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
