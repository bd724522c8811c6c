"""Annuity factors and COLAs."""
