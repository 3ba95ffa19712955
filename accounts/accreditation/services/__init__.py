"""The steps of an application. `by` is None for an applicant acting through its private link."""
