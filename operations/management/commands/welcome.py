"""Says how to sign in. `tuos demo` and `tuos serve` run it once the site is up."""

from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand
from django.urls import reverse

from accounts.models import Role, User
from operations.demo import cast
from operations.stack.installation import command


class Command(BaseCommand):
    help = "Print the demo's sign-ins, or how to make the first administrator."

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.DEMO:
            self.stdout.write(f"Start with the tour: {settings.BASE_URL}{reverse('demo_tour')}\n\n")
            self.stdout.write(f"Or sign in as any of these, with the password {cast.PASSWORD}\n\n")
            users = User.objects.select_related("participant").in_bulk(field_name="username")
            for user in (users[each.username] for each in cast.SIGN_INS if each.username in users):
                company = f", {user.participant.name}" if user.participant else ""
                self.stdout.write(f"  {user.username:<11}{user.get_role_display()}{company}")
        elif not User.objects.filter(role=Role.ADMINISTRATOR).exists():
            self.stdout.write(f"Nobody can sign in yet. In another terminal, run:  {command()} createsuperuser")
