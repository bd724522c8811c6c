"""The plan, its assumptions and its methods in sentences, for the report."""
