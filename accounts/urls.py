"""Signing in, and the pages that every participant has."""

from django.contrib.auth import views as auth
from django.urls import path

from accounts.views import attachments, company, door, inbox, security, sign_in

urlpatterns = [
    path("sign-in/", sign_in.SignIn.as_view(), name="login"),
    path("sign-in/code/", door.second_step, name="second_factor"),
    path("sign-in-security/", security.security, name="security"),
    path("sign-in-security/device/", security.new_device, name="new_device"),
    path("sign-out/", auth.LogoutView.as_view(), name="logout"),
    path("password/", sign_in.ChangePassword.as_view(), name="password_change"),
    path("password/reset/", sign_in.reset_password, name="password_reset"),
    path("password/choose/<slug:secret>/", sign_in.choose_password, name="choose_password"),
    path("company/", company.company, name="company"),
    path("company/users/<str:username>/", company.company_user, name="company_user"),
    path("attachments/<uuid:token>/", attachments.attachment, name="attachment"),
    path("inbox/", inbox.inbox, name="inbox"),
    path("inbox/read/", inbox.mark_inbox_read, name="mark_inbox_read"),
    path("inbox/<uuid:token>/", inbox.notice, name="notice"),
    path("inbox/<uuid:token>/pdf/", inbox.notice_download, name="notice_pdf"),
]
