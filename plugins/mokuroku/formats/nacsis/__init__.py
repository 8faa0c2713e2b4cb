"""NACSIS-CAT, in its exchange form and its display form."""
