"""DC-NDL records → documents."""
