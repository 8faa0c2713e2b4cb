"""NACSIS-CAT → documents."""
