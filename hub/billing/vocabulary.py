"""Billing's closed sets of words. Clause numbers are those of the reference service's terms."""

from enum import StrEnum


class FeeUnit(StrEnum):
    """Roubles, or percent of some amount."""

    RUB = "RUB"
    PERCENT = "PERCENT"


class InvoiceKind(StrEnum):
    """ONE_TIME and MONTHLY are a reference contract's. SERVICES gathers the other areas' fees."""

    ONE_TIME = "ONE_TIME"
    MONTHLY = "MONTHLY"
    SERVICES = "SERVICES"
    FINE = "FINE"
    PENALTY = "PENALTY"


class ContractScope(StrEnum):
    """For the client alone, or for a group of its affiliates too."""

    CLIENT = "CLIENT"
    GROUP = "GROUP"


class ContractStatus(StrEnum):
    """Where a reference contract stands. STOPPED: its service has ended, but it has not."""

    APPLIED = "APPLIED"
    REFUSED = "REFUSED"
    AWAITING_PAYMENT = "AWAITING_PAYMENT"
    RUNNING = "RUNNING"
    SUSPENDED = "SUSPENDED"
    STOPPED = "STOPPED"
    TERMINATED = "TERMINATED"


class TerminationGround(StrEnum):
    """Why a reference contract ends. Each ground has its own period of notice."""

    NOTICE = "NOTICE"
    TARIFF_RISE = "TARIFF_RISE"
    ARREARS = "ARREARS"
    FORCE_MAJEURE = "FORCE_MAJEURE"
    NON_RENEWAL = "NON_RENEWAL"


class AssignmentStatus(StrEnum):
    """PROPOSED awaits the assignee, and ACCEPTED the operator's consent."""

    PROPOSED = "PROPOSED"
    ACCEPTED = "ACCEPTED"
    DONE = "DONE"
    CALLED_OFF = "CALLED_OFF"


class Acceptance(StrEnum):
    """A month's service is accepted unless a claim comes within five working days of its end."""

    PENDING = "PENDING"
    ACCEPTED = "ACCEPTED"
    DISPUTED = "DISPUTED"


class ClaimOutcome(StrEnum):
    """How much of a claim the operator has admitted."""

    UPHELD = "UPHELD"
    PARTLY_UPHELD = "PARTLY_UPHELD"
    REJECTED = "REJECTED"
