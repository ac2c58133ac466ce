"""Powers of attorney in memory. Trades are not: they are read by SQL."""

from datetime import date

from hub.otc.tables import PowerOfAttorney
from hub.store.latest_rows import LatestRows


class Powers(LatestRows[PowerOfAttorney]):
    model, noun = PowerOfAttorney, "power of attorney"

    def principals_of(self, attorney_id: int | None, day: date) -> set[int]:
        return {p.organisation_id for p in self if p.attorney_id == attorney_id and p.holds_on(day)}
