"""The Prefect flow, and the steps that join the other packages."""
