"""Announcing, running and amending deposit auctions."""
