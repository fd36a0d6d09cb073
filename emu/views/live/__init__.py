"""The live page: the report's replay and charts, of a lab as it runs."""
