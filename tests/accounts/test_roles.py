from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.models import Role
from core.models import Upload
from tests.support.market import make_user


def test_an_officer_imports_the_tables_of_its_own_areas_and_an_auditor_none(client, db):
    def send(role, table):
        client.force_login(make_user(f"{role}-{table}", role))
        return client.post(f"/admin/imports/new/?table={table}", {"chosen": SimpleUploadedFile("a.csv", b"a,b\n1,2")})

    assert send(Role.AUDITOR, "readings").status_code == 403
    assert "does not let you import" in send(Role.TREASURY_OFFICER, "readings").text
    assert "does not let you import holidays" in send(Role.METERING_OFFICER, "holidays").text
    assert "does not let you import grids" in send(Role.BILLING_OFFICER, "grids").text
    assert not Upload.objects.exists()
    assert send(Role.METERING_OFFICER, "readings").status_code == 302
