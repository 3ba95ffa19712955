"""A participant's own system, as the API sees it."""

import uuid

from django.test import Client

from accounts.models import Role, User
from api.services.tokens import make_token
from tests.support.market import DELIVERY, START, make_user


def administrator_of(participant):
    name = f"{participant.code.lower()}-admin"
    return User.objects.filter(username=name).first() or make_user(
        name, Role.PARTICIPANT_ADMIN, participant=participant
    )


def bid_body(hours=(10,), *, price="5.00", kw="3000", day=DELIVERY):
    return {"delivery_date": str(day), "hours": [{"hour": hour, "php_per_kwh": price, "kw": kw} for hour in hours]}


def faults(response):
    """Return an error's status, and its causes by place."""
    assert response.json().keys() == {"code", "faults"}
    return response.status_code, {each["place"]: each["cause"] for each in response.json()["faults"]}


class System:
    def __init__(self, participant, scope="act", *, by=None, **options):
        self.maker = by or administrator_of(participant)
        options = {"name": f"System {uuid.uuid4()}", "now": START} | options
        self.secret = make_token(participant, scope=scope, by=self.maker, **options)

    @property
    def client(self):
        return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, path, **query):
        return self.client.get(f"/api/v1/{path}", query)

    def items(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.json()
        return response.json()["items"]

    def post(self, path, body, key=None):
        headers = {"Idempotency-Key": str(uuid.uuid4()) if key is None else key}
        return self.client.post(f"/api/v1/{path}", body, content_type="application/json", headers=headers)

    def upload(self, path, file):
        return self.client.post(f"/api/v1/{path}", {"file": file})
