"""Retirees, beneficiaries, deferred members and members in DROP."""
