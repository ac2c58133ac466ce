"""The working-day and trading calendars, with the operator's overrides."""
