"""Exemptions, Average Exposure, initial assessments and annual reviews."""

from core.approval import Kind, register
from prudential.services import assessments, average_exposure, exemptions, reviews

register(Kind(exemptions.APPROVAL, exemptions.apply_exemption))
register(Kind(average_exposure.APPROVAL, average_exposure.apply_change))
register(Kind(assessments.APPROVAL, assessments.apply_requirement, assessments.drop_requirement))
register(Kind(reviews.APPROVAL, reviews.apply_review))
