"""The types in which reference data is read."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated

import strawberry
from strawberry import ID, Parent

from hub.basics.errors import InvalidInput, shown
from hub.reference import tables
from hub.reference.model import identifiers as identifying
from hub.reference.model import records
from hub.reference.model.fields import is_public_name
from hub.reference.queries import history as histories
from hub.reference.queries.selection import securities_of_issuer
from hub.reference.queries.snapshot import ResolutionStatus, Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import (
    AssetType,
    ChangeKind,
    DecisionKind,
    Group,
    ListKind,
    ListStatus,
    Subject,
)
from schema.common.context import Info
from schema.common.declaring import about, argument, computed, computed_for_each, output
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, row_cursor
from schema.reference.bonds import OfBonds
from schema.reference.loads import Load
from schema.reference.scope import scope_of
from schema.reference.snapshots import (
    Answer,
    SnapshotPager,
    choose_snapshot,
    each_off_loop,
    inherited_snapshot,
    off_loop,
)
from schema.reference.sources import SourceName
from schema.reference.stated import presents

_FIELD = "The field's name, such as `isin`, `symbol`, `trading.status` or `issuer.fullName`."
_VENUE = "The venue, for a field of a listing."
_LOAD = "The load that gave the value, if one did."
_DECISION = "The operator's decision that gave the value, if one did."


@output
class Decision:
    """An act of the operator on a security or an issuer."""

    id: ID = about("Its permanent id.")
    kind: DecisionKind = about("What was done.")
    list_kind: ListKind | None = about("The list, for an inclusion or exclusion.", name="list")
    venue: str | None = about("The list's venue, if it has one.")
    decided_on: date = about("When it was decided.")
    effective_on: date = about("When it takes effect.", name="effectiveDate")
    recorded_at: datetime = about("When it was recorded or, later, cancelled.", name="knownAt")
    reason: str | None = about("Why, if a reason was given.")
    load_id: ID | None = about("For a reversal of a load, the load.")
    reverts: ID | None = about("For a reversal of a decision, that one.", name="revertsId")
    cancelled: bool = about("Whether it was cancelled before it took effect.")

    @computed(ID | None)
    @staticmethod
    def reverted_by_id(decision: Parent[tables.Decision], info: Info) -> int | None:
        """The reversal that took it back after it had taken effect."""
        return info.context.memory[Master].reversals.get(decision.id)

    @computed(bool)
    @staticmethod
    def pending(decision: Parent[tables.Decision], info: Info) -> bool:
        """Whether it is still to take effect, and so can be cancelled."""
        return decision.is_pending(info.context.store.today())

    @computed(Annotated["Security", strawberry.lazy(__name__)] | None)
    @staticmethod
    def security(decision: Parent[tables.Decision], info: Info) -> Answer[records.Security | None]:
        """Its security, as it stands today."""
        if decision.subject is not Subject.SECURITY:
            return None
        return off_loop(choose_snapshot(info), Snapshot.find_nearest, decision.subject_id)

    @computed(Annotated["Issuer", strawberry.lazy(__name__)] | None)
    @staticmethod
    def issuer(decision: Parent[tables.Decision], info: Info) -> Answer[records.Issuer | None]:
        """Its issuer as it stands today, for a decision about an issuer."""
        if decision.subject is not Subject.ISSUER:
            return None
        return off_loop(choose_snapshot(info), Snapshot.find_issuer, decision.subject_id)


@output
class SourceOpinion:
    """What one source says of a field."""

    source: SourceName = about("The source.")
    value: str = about("Its value, as text.")
    since: date = about("The date on which it said so.")


@output
class ValueSource:
    """Where a field's value came from."""

    field: str = about(_FIELD)
    venue: str | None = about(_VENUE)
    value: str | None = about("The value as text. Null if the operator cleared it.")
    source: SourceName = about("The source that gave it.")
    effective_date: date = about("The date on which that source said so.")
    known_at: datetime = about("When the hub learnt it.")
    load: Load | None = about(_LOAD)
    decision: Decision | None = about(_DECISION)
    copied_from: str | None = about(
        "The field that stands in for this one, such as `initialFaceValue` or a main board's lot."
    )
    overruled: list[SourceOpinion] = about("The other values that sources give, strongest first.")


@output
class FieldVersion:
    """A value that a field took on a date."""

    field: str = about(_FIELD)
    venue: str | None = about(_VENUE)
    effective_date: date = about("When it took effect.")
    old_value: str | None = about("The value before, as text.")
    new_value: str | None = about("The value from then on, as text.")
    source: SourceName | None = about(
        "The source that gave it. Null for a default or a derived value."
    )
    known_at: datetime | None = about("When the hub learnt it.")
    load: Load | None = about(_LOAD)
    decision: Decision | None = about(_DECISION)


@strawberry.type
class _Documented:
    @computed(list[ValueSource])
    @staticmethod
    def sources(
        record: Parent[records.Security | records.Issuer], info: Info
    ) -> Answer[list[histories.ValueSource]]:
        """The source of each value."""
        return off_loop(inherited_snapshot(info), histories.value_sources, record)

    @computed(Connection[FieldVersion])
    @staticmethod
    def history(
        record: Parent[records.Security | records.Issuer],
        info: Info,
        field: Annotated[str | None, argument("Only this field, such as `symbol`.")] = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Answer[Page[histories.FieldVersion]]:
        """Each field's values over time, oldest first, with those still to take effect."""
        subject = Subject.SECURITY if isinstance(record, records.Security) else Subject.ISSUER
        if field is not None and not is_public_name(subject, field):
            raise InvalidInput(f"{shown(field)} is no field, such as `faceValue`.", "field")
        pager = SnapshotPager(info, "history", inherited_snapshot(info), first, after)

        def read(snapshot: Snapshot) -> Page[histories.FieldVersion]:
            versions = histories.history(snapshot, record)
            return pager.page([each for each in versions if field in (None, each.field)])

        return off_loop(pager.snapshot, read)


@output
@presents(records.Issuer)
class Issuer(_Documented):
    """An issuer, or a fund's management company."""

    id: ID = about("Its permanent id.")

    @computed(list[str])
    @staticmethod
    def aliases(issuer: Parent[records.Issuer], info: Info) -> Answer[list[str]]:
        """Its former names, and other sources' spellings."""
        return off_loop(inherited_snapshot(info), Snapshot.aliases, issuer)

    @computed_for_each(Annotated["Issuer", strawberry.lazy(__name__)] | None)
    @staticmethod
    def parent(
        issuers: Parent[Sequence[records.Issuer]], info: Info
    ) -> Answer[list[records.Issuer | None]]:
        """Its direct accounting parent, on the same date."""
        leis = [each.parent_lei for each in issuers]
        return each_off_loop(inherited_snapshot(info), Snapshot.issuer_with_lei, leis)

    @computed_for_each(Annotated["Issuer", strawberry.lazy(__name__)] | None)
    @staticmethod
    def ultimate_parent(
        issuers: Parent[Sequence[records.Issuer]], info: Info
    ) -> Answer[list[records.Issuer | None]]:
        """The head of its group, on the same date."""
        leis = [each.ultimate_parent_lei for each in issuers]
        return each_off_loop(inherited_snapshot(info), Snapshot.issuer_with_lei, leis)

    @computed(Connection[Annotated["Security", strawberry.lazy(__name__)]])
    @staticmethod
    def securities(
        issuer: Parent[records.Issuer], info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Answer[Page[records.Security]]:
        """Its securities on the same date, by id."""
        pager = SnapshotPager(info, "security", inherited_snapshot(info), first, after)

        def read(snapshot: Snapshot) -> Page[records.Security]:
            return pager.page_of_ids(Subject.SECURITY, securities_of_issuer(snapshot, issuer.id))

        return off_loop(pager.snapshot, read)


@output
@presents(records.Membership)
class Membership:
    """A security's standing on a list."""


@output
@presents(records.Board)
class Board:
    """A security on one of a venue's boards."""

    code: str = about("The board's code, such as TQBR.")


@output
class Identifier:
    """An identifier, and one spell of its use."""

    scheme: identifying.IdentifierScheme = about("What it is.")
    value: str = about("The identifier itself.")
    venue: str | None = about("The venue, for a symbol.")
    since: date | None = about("The first day on which the hub knows it in use, if it ever did.")
    until: date | None = about("The first day without it. Null while it is in use.")


@output
@presents(records.Listing)
class Listing:
    """A security on one venue. Its status and dates are those of the venue's exchange list."""

    venue: str = about("The venue's code, such as SPB, MOEX or XNAS.")
    trading: Membership = about("Whether it is traded there.")
    boards: list[Board] = about("Its terms on each of the venue's boards.")


@output
@presents(records.Underlying)
class Underlying:
    """The shares that a depositary receipt represents."""


@output
@presents(records.Security)
class Security(_Documented, OfBonds):
    """A security as it stood on a date. A null is a value that no source gave."""

    id: ID = about("Its permanent id. The ISIN and the symbol may change; this does not.")
    symbol: str | None = about("On the home venue, else on the first that lists it.")
    status: ListStatus = about("LISTED if any venue lists it, else EXCLUDED if any did.")
    group: Group | None = about("Its MFB30 group. Null if it is in no MFB30 file.")
    asset_type: AssetType | None = about("Its MFB30 asset type.")
    prescribed_type: str | None = about("Its type in the words that MFB30 prescribes, if known.")
    issuer: Issuer | None = about("Its issuer; for a receipt, the depositary bank.")
    underlying: Underlying | None = about("For a receipt, the shares behind it.")
    listings: list[Listing] = about("One for each venue, the home venue first.")
    collateral: Membership = about("Whether it is accepted as clearing collateral.")
    clearing: Membership = about("Whether contracts in it are cleared.")

    @computed(list[Identifier])
    @staticmethod
    def identifiers(
        security: Parent[records.Security], info: Info
    ) -> Answer[list[identifying.Identifier]]:
        """Its ISINs, symbols and other stated codes, present and former, oldest first."""
        return off_loop(inherited_snapshot(info), Snapshot.identifiers, security.id)

    @computed_for_each(bool)
    @staticmethod
    def matured(securities: Parent[Sequence[records.Security]], info: Info) -> list[bool]:
        """Whether its maturity date has come."""
        day = inherited_snapshot(info).as_of
        return [each.has_matured(day) for each in securities]


@output
class Resolution:
    """What an identifier stands for."""

    identifier: str = about("As it was given.")
    status: ResolutionStatus = about("How it matched.")
    securities: list[Security] = about("One, or several if it is ambiguous, or none.")


@output
class FieldChange:
    """One field's part in a change."""

    field: str = about(_FIELD)
    venue: str | None = about(_VENUE)
    old_value: str | None = about("The value before, as text.")
    new_value: str | None = about("The value from the effective date on, as text.")


@output
class SecurityChange:
    """From its effective date on, its fields override whatever earlier changes said of them."""

    security_id: ID = about("The security.")
    kind: ChangeKind = about("What it amounts to.")
    effective_on: date = about("When it takes effect.", name="effectiveDate")
    recorded_at: datetime = about("When the hub learnt of it.", name="knownAt")

    @computed(str)
    @staticmethod
    def cursor(change: Parent[tables.SecurityChange]) -> str:
        """Pass it as `after` to go on from here."""
        return row_cursor(tables.SecurityChange, change.number)

    @computed(list[FieldChange])
    @staticmethod
    def fields(change: Parent[tables.SecurityChange], info: Info) -> list[FieldChange]:
        """The fields that changed. A client gets no values from outside its packages."""
        return [
            FieldChange(field=field, venue=venue, old_value=old, new_value=new)
            for field, venue, old, new in change.fields_within(scope_of(info.context))
        ]

    @computed(Security | None)
    @staticmethod
    def security(
        change: Parent[tables.SecurityChange], info: Info
    ) -> Answer[records.Security | None]:
        """The whole security on the effective date, as known just after this change."""
        snapshot = choose_snapshot(info, change.effective_on, change.recorded_at)
        return off_loop(snapshot, Snapshot.find_security, change.security_id)
