"""Portal routes."""

from django.urls import path

from bidding.views import awards, bid, chains, exports, floors, receipts, results

urlpatterns = [
    path("floors/", floors.floors, name="floors"),
    path("bid/", bid.bid, name="bid"),
    path("bid/check/", bid.check_bid, name="check_bid"),
    path("bid/cancel/", bid.cancel_bid, name="cancel_bid"),
    path("bids/", receipts.my_bids, name="my_bids"),
    path("bids/sent/<uuid:form_key>/", receipts.sent_together, name="bids_sent"),
    path("bids/<uuid:receipt>/", receipts.receipt, name="receipt"),
    path("bids/<uuid:receipt>/text/", chains.download_receipt, name="download_receipt"),
    path("bid-chains/", chains.bid_chains, name="bid_chains"),
    path("bid-chains/download/", chains.download_chain, name="download_chain"),
    path("results/", results.results, name="results"),
    path("results/bilateral-quantities/", exports.bilateral_quantities, name="bilateral_quantities"),
    path("bid-summary/", results.bid_summary, name="bid_summary"),
    path("awards/", awards.awards, name="awards"),
    path("awards/download/", exports.download_awards, name="download_awards"),
]
