"""Reports on a running catalogue and backs it up: the work behind `status`, `check` and `backup`."""
