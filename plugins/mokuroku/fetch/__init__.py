"""Fetches files and service answers from suppliers: folders, FTP, SFTP, HTTP, OAI-PMH and SRU."""
