"""From a probability to a budget and back, with the fit's calibration where it applies."""

from dataclasses import dataclass

from app.routing.cost.fifo import fifo_budget_s
from app.routing.cost.walk import Drive
from app.traffic.calibration import Calibration
from app.traffic.live import Freshness
from app.traffic.quantiles import STANDARD


@dataclass(frozen=True)
class Promise:
    """Imported profiles are taken at their word, so calibration weighs by the rest of a route."""

    on_time: float
    calibration: Calibration | None = None
    freshness: Freshness | None = None

    def z(self, departure: float, on_time: float | None = None, imported: float = 0.0) -> float:
        on_time = on_time or self.on_time
        nominal = STANDARD.inv_cdf(on_time)
        if self.calibration is None:
            return nominal
        fresh = self.freshness.at(departure) if self.freshness else 0.0
        return imported * nominal + (1 - imported) * self.calibration.z_for(on_time, fresh)

    def quantile_s(self, drive: Drive, on_time: float | None = None) -> float:
        return drive.quantile(self.z(drive.departure, on_time, drive.imported_share))

    def budget_s(self, drive: Drive) -> float:
        return fifo_budget_s(drive, self.quantile_s)

    def chance(self, drive: Drive, budget_s: float) -> float:
        """The probability of arriving within a budget."""
        z = drive.z_score(budget_s)
        if self.calibration is None or abs(z) > _CERTAIN_Z:
            return STANDARD.cdf(z)
        low, high = -_CERTAIN_Z, _CERTAIN_Z
        while high - low > 1e-6:
            middle = (low + high) / 2
            needed = self.z(drive.departure, STANDARD.cdf(middle), drive.imported_share)
            low, high = (middle, high) if needed <= z else (low, middle)
        return STANDARD.cdf(low)

    def is_calibrated(self, drive: Drive) -> bool:
        return self.calibration is not None and drive.imported_share < 0.999


_CERTAIN_Z = 8.0
