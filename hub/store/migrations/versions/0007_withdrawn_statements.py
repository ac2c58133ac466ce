"""A statement can withdraw earlier ones, and names the rules under which it was made."""

from hub.store.migrations.columns import add_columns

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    add_columns("statement", withdraws="text=[]", rules_version="integer=1")
