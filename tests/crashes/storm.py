"""A replay in which steps are repeated, reordered and killed, as a seed decides.

A step is a duty's task, an approval, or something that the outside world does, such as sending a bid.
"""

from collections import Counter
from contextlib import suppress
from random import Random

from django.db import connection

from core import agenda, approval
from core.errors import RefusedError
from core.models import DutyRecord
from operations.replay.engine import Replay

KILL_CHANCE = 0.4
REPEAT_CHANCE = 0.5


class Killed(BaseException):
    """Not an Exception, so no handler in the product sees it."""


class Fuse:
    """Counts SQL statements, and lets none through from the chosen one on: a dead process cannot tidy up either."""

    def __init__(self, blows_at=None):
        self.blows_at, self.count = blows_at, 0

    def __call__(self, execute, *statement):
        self.count += 1
        if self.blows_at and self.count >= self.blows_at:
            raise Killed
        return execute(*statement)


class Calm(Replay):
    """The undisturbed run. It notes how many statements each step takes, so that a storm can aim at any of them."""

    def __init__(self, *, officer, **options):
        super().__init__(**options)
        self.officer, self.lengths = officer, Counter()

    def happen(self, moment, name, action):
        """Have the outside world call `action(now)` at a moment."""
        self.schedule(moment, lambda now: self.insist(name, lambda: action(now)))

    def approve(self, waiting):
        self.insist(f"approve {waiting.kind}", lambda: approval.approve(waiting, by=self.officer, now=self.now))

    def perform(self, item):
        self.attempt(item.duty.name, lambda: Replay.perform(self, item))

    def insist(self, name, step):
        self.attempt(name, step)

    def attempt(self, name, step):
        with connection.execute_wrapper(fuse := Fuse()):
            step()
        self.lengths[name, self.now] = max(self.lengths[name, self.now], fuse.count)


class Storm(Calm):
    def __init__(self, *, seed, lengths, **options):
        super().__init__(**options)
        self.dice, self.lengths = Random(f"storm {seed}"), lengths
        self.kills, self.repeats, self.reorderings = Counter(), Counter(), 0
        self._done, self._met = [], set()

    def choose(self, ready):
        first = ready[0]
        equals = [item for item in ready if (item.task.due_at, item.duty.rank) == (first.task.due_at, first.duty.rank)]
        chosen = self.dice.choice(equals)
        self.reorderings += chosen is not first
        return chosen

    def perform(self, item):
        """Nobody retries a killed task: the agenda has to find it again."""
        if not self.attempt(item.duty.name, lambda: Replay.perform(self, item)):
            return
        is_done = DutyRecord.objects.filter(duty=item.duty.name, subject=item.task.subject, state="done").exists()
        if is_done:
            self._done.append(item)
        if not is_done or self.dice.random() < REPEAT_CHANCE:
            self._repeat(item)
        if self._done and self.dice.random() < REPEAT_CHANCE:
            self._repeat(self.dice.choice(self._done))  # a job that lay in a queue, perhaps for weeks

    def insist(self, name, step):
        """A sender tries until it has an answer, and may try once more because the answer was lost."""
        while not self.attempt(name, step):
            pass
        if self.dice.random() < REPEAT_CHANCE:
            self.repeats[name] += 1
            with suppress(RefusedError):
                step()

    def attempt(self, name, step):
        """Say whether the step lived to its end. Each kind of step is aimed at the first time that it is met."""
        is_doomed = self.dice.random() < KILL_CHANCE or name not in self._met
        self._met.add(name)
        fuse = Fuse(self.dice.randint(1, self.lengths[name, self.now] or 1) if is_doomed else None)
        try:
            with connection.execute_wrapper(fuse):
                step()
        except Killed:
            self.kills[name] += 1
            return False
        return True

    def _repeat(self, item):
        self.repeats[item.duty.name] += 1
        agenda.run_task(item.duty.name, item.task, now=self.now)
