"""Portal routes."""

from django.urls import path

from settlement.imem.views import declarations, quantities, rates

urlpatterns = [
    path("quantities/", quantities.latest_quantities, name="latest_quantities"),
    path("quantities/<str:period>/", quantities.quantities, name="quantities"),
    path("declarations/", declarations.declarations, name="declarations"),
    path("declarations/<str:period>/", declarations.period_declarations, name="period_declarations"),
    path("declarations/receipts/<uuid:token>/", declarations.declaration, name="declaration"),
    path("generation-rate/", rates.generation_rate, name="generation_rate"),
]
