"""The evidence behind a verdict: how it is measured, found, cleaned and explained."""
