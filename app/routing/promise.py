"""From a probability to a budget and back, with the fit's calibration where it applies."""

from dataclasses import dataclass

from app.routing.cost.fifo import fifo_budget_s
from app.routing.cost.walk import Drive
from app.traffic.calibration import Basis, Calibration
from app.traffic.live import Freshness
from app.traffic.quantiles import STANDARD

MOST_KNOWN_OF_A_GUESS = 0.5  # the share of a route's time that may rest on data


@dataclass(frozen=True)
class Promise:
    """A calibration holds for the roads that it was measured on, and weighs by a route's share of
    them. Imported profiles are taken at their word, and the guess allows for its own error.
    """

    on_time: float
    calibration: Calibration | None = None
    freshness: Freshness | None = None

    def z(self, departure: float, on_time: float | None = None, calibrated: float = 1.0) -> float:
        """The `z` that delivers a probability, on a route with that share calibrated."""
        on_time = on_time or self.on_time
        nominal = STANDARD.inv_cdf(on_time)
        if self.calibration is None:
            return nominal
        fresh = self.freshness.at(departure) if self.freshness else 0.0
        return (1 - calibrated) * nominal + calibrated * self.calibration.z_for(on_time, fresh)

    def quantile_s(self, drive: Drive, on_time: float | None = None) -> float:
        return drive.quantile(self.z(drive.departure, on_time, self.calibrated_share(drive)))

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
            needed = self.z(drive.departure, STANDARD.cdf(middle), self.calibrated_share(drive))
            low, high = (middle, high) if needed <= z else (low, middle)
        return STANDARD.cdf(low)

    def basis(self, drive: Drive) -> Basis:
        """What most of a route's time rests on."""
        calibrated = self.calibrated_share(drive)
        known = max(calibrated, drive.fitted_share) + drive.imported_share
        if known <= MOST_KNOWN_OF_A_GUESS:
            return "guess"
        return self.calibration.basis if self.calibration and calibrated > known / 2 else "profiles"

    def is_calibrated(self, drive: Drive) -> bool:
        return self.basis(drive) in ("trips", "averages")

    @property
    def covers_borrowed_times(self) -> bool:
        """Held-out trips drive on borrowed times too, but no average was ever taken there."""
        return self.calibration is not None and self.calibration.basis == "trips"

    def calibrated_share(self, drive: Drive) -> float:
        if self.calibration is None:
            return 0.0
        return drive.fitted_share + drive.borrowed_share * self.covers_borrowed_times


_CERTAIN_Z = 8.0
