"""The rule language: SQL expressions over one member, parsed, analyzed and evaluated."""
