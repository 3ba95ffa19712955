"""The demo's one duty, which finds nothing to do anywhere else."""

from core.agenda import Duty, register
from operations.demo import feed

register(Duty("demo_morning", feed.mornings, feed.play_morning, rank=0, routine=True))
