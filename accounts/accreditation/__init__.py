"""Accreditation: from a letter of intent to a signed Memorandum of Agreement, and its renewal (IRR 1, 2, 17a-b)."""
