"""Signing in, and the pages that every participant has."""

from django.contrib.auth import views as auth
from django.urls import path

from accounts.views import attachments, inbox

urlpatterns = [
    path("sign-in/", auth.LoginView.as_view(), name="login"),
    path("sign-out/", auth.LogoutView.as_view(), name="logout"),
    path("password/", auth.PasswordChangeView.as_view(), name="password_change"),
    path("password/reset/", auth.PasswordResetView.as_view(), name="password_reset"),
    path("attachments/<uuid:token>/", attachments.attachment, name="attachment"),
    path("inbox/", inbox.inbox, name="inbox"),
    path("inbox/read/", inbox.mark_inbox_read, name="mark_inbox_read"),
    path("inbox/<uuid:token>/", inbox.notice, name="notice"),
    path("inbox/<uuid:token>/pdf/", inbox.notice_download, name="notice_pdf"),
]
