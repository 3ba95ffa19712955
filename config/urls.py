"""Every route. Each app names its own; the staff's pages come with the admin site."""

from django.contrib import admin
from django.contrib.auth.models import Group
from django.urls import include, path

admin.site.unregister(Group)  # roles take the place of groups

handler500 = "operations.outage.server_error"

urlpatterns = [
    path("", include("bidding.urls")),  # routes are tried in order, and these are in the greatest hurry
    path("admin/", admin.site.urls),
    path("", include("accounts.urls")),
    path("", include("accounts.accreditation.urls")),
    path("", include("metering.urls")),
    path("", include("settlement.urls")),
    path("", include("settlement.payments.urls")),
    path("", include("settlement.disputes.urls")),
    path("", include("settlement.eodps.urls")),
    path("", include("settlement.runs.urls")),
    path("", include("settlement.imem.urls")),
    path("", include("settlement.wesm.urls")),
    path("", include("settlement.delivery.urls")),
    path("", include("nss.urls")),
    path("", include("prudential.urls")),
    path("", include("api.urls")),
    path("", include("operations.urls")),
]
