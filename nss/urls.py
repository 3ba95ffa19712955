"""Portal routes."""

from django.urls import path

from nss.views import flowbacks, indicative, obligations, surplus

urlpatterns = [
    path("flow-back/", obligations.obligations, name="obligations"),
    path("flow-back/all/", obligations.all_obligations, name="all_obligations"),
    path("flow-back/<uuid:token>/", obligations.obligation, name="obligation"),
    path("flow-back/<uuid:token>/files/", flowbacks.flow_back_for, name="flow_back_for"),
    path("flow-back/files/", flowbacks.flow_backs, name="flow_backs"),
    path("flow-back/files/new/", flowbacks.new_flow_back, name="new_flow_back"),
    path("flow-back/files/template/", flowbacks.consumption_template, name="consumption_template"),
    path("flow-back/files/<uuid:token>/", flowbacks.flow_back, name="flow_back"),
    path("flow-back/files/<uuid:token>/<slug:part>/", flowbacks.flow_back_file, name="flow_back_file"),
    path("indicative-surplus/", indicative.indicative_surplus, name="indicative_surplus"),
    path("surplus/", surplus.surplus, name="surplus"),
    path("surplus/<slug:period>/", surplus.surplus_period, name="surplus_period"),
    path("surplus/<slug:period>/schedule/", surplus.pass_on_schedule, name="pass_on_schedule"),
]
