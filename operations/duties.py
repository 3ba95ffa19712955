"""The survey of a large market, and the demo's duties, which find nothing to do anywhere else."""

from core.agenda import Duty, register
from operations import surveying
from operations.demo.eodps import feed as eodps
from operations.demo.monthly import feed as monthly

register(Duty(surveying.DUTY, surveying.surveys, surveying.take_survey, rank=98, queue="long", routine=True))
register(Duty("demo_morning", eodps.mornings, eodps.play_morning, rank=0, routine=True))
register(Duty("demo_month", monthly.steps, monthly.play_step, rank=0, routine=True))
