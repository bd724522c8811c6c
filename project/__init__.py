"""The project file as typed models; rules, rate tables and mortality tables."""
