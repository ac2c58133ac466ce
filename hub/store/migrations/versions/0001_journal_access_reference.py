"""The journal, organisations and keys, and the security master."""

from alembic import op

from hub.store.migrations.tables import create_table

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_table(
        "journal", action="text", organisation_id="bigint?", key_id="bigint?", written="text"
    )
    create_table("receipt", key_digest="text", command_digest="text", answer="text")
    op.create_index("receipt_key_digest", "receipt", ["key_digest"])

    create_table(
        "organisation",
        id="bigint",
        name="text",
        inn="text?",
        legal_form="text",
        roles="text",
        suspended_roles="text",
    )
    create_table(
        "api_key",
        id="bigint",
        organisation_id="bigint",
        label="text?",
        digest="text",
        hint="text",
        created_at="timestamp",
        expires_at="timestamp?",
        revoked_at="timestamp?",
        view_only="boolean",
    )

    create_table(
        "statement",
        subject="text",
        subject_id="bigint",
        source="text",
        effective_on="date",
        stated="text",
        released="text",
        load_id="bigint?",
        decision_id="bigint?",
        cancels="bigint?",
    )
    create_table(
        "security_change",
        security_id="bigint",
        kind="text",
        effective_on="date",
        fields="text",
        section="text?",
        former_section="text?",
    )
    op.create_index("security_change_security", "security_change", ["security_id"])
    create_table(
        "decision",
        id="bigint",
        kind="text",
        subject="text",
        subject_id="bigint",
        list_kind="text?",
        venue="text?",
        decided_on="date",
        effective_on="date",
        reason="text?",
        cancelled="boolean",
        load_id="bigint?",
    )
    create_table(
        "load",
        source="text",
        file_name="text",
        sha256="text",
        as_of="date",
        whole="boolean",
        added="integer",
        changed="integer",
        unchanged="integer",
        excluded="integer",
        rejected="integer",
    )
    create_table(
        "load_coverage",
        load_id="bigint",
        fields="text",
        security_ids="text",
        issuer_ids="text",
        spared="text",
    )
