"""Maps NACSIS-CAT books, serials and authorities to documents."""
