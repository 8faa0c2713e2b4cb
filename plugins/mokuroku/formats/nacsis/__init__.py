"""Reads NACSIS-CAT records, in the exchange form and the display form."""
