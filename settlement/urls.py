"""A participant's account and documents."""

from django.urls import path

from settlement.views import account, archive, documents

urlpatterns = [
    path("account/", account.account, name="account"),
    path("statements/", documents.statements, name="statements"),
    path("statements/zip/", archive.statements_zip, name="statements_zip"),
    path("statements/<uuid:token>/", documents.document, name="document"),
    path("statements/<uuid:token>/<slug:file_format>/", documents.document_file, name="document_file"),
]
