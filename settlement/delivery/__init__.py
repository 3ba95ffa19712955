"""Statements and declarations by SFTP, with email as the fall-back (BSM 3.2.3, 4.2.1.3, 4.2.2.3)."""
