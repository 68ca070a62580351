"""Data that ships with the package: rules, radar signals and example files."""
