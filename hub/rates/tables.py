from datetime import date

from hub.store.rows import Row, big_integer


class DailyRates(Row):
    """One file: the rates that come into force on a date."""

    day: date
    # JSON, which is read only when asked for: by currency, so many units and their roubles.
    rates: str
    load_id: int = big_integer()


class DailyRatesTable(DailyRates, table=True):
    __tablename__ = "daily_rates"
