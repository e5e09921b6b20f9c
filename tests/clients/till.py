"""A till's first calls, through a client that openapi-python-client generated. `scripts/clients` runs it."""

import os

from purser_client import AuthenticatedClient, models
from purser_client.api.customers import get_v2_customers_points_balance_id, post_v2_customers
from purser_client.api.points import (
    post_v2_customers_id_awards,
    post_v2_customers_id_redemptions,
    post_v2_points_reverse,
)

client = AuthenticatedClient(os.environ["PURSER"], token=os.environ["SECRET"], prefix="", auth_header_name="api_key")

enrolled = post_v2_customers.sync(client=client, body=models.Enrolment([models.Profile(first_name="Ada")]))
assert isinstance(enrolled, models.Enrolled), enrolled
customer = str(enrolled.created_id)

awarded = post_v2_customers_id_awards.sync(customer, client=client, body=models.AwardRequest(points=500))
assert isinstance(awarded, models.Awarded), awarded

redeemed = post_v2_customers_id_redemptions.sync(customer, client=client, body=models.RedemptionRequest(points=350))
assert isinstance(redeemed, models.Redeemed), redeemed

reversal = models.ReversalRequest(
    identifier=models.CustomerIdentifier(type_="ID", value=customer),
    redemption_id=redeemed.redemption_id,
    points_to_be_reversed=100,
)
reversed_ = post_v2_points_reverse.sync(client=client, body=reversal)
assert isinstance(reversed_, models.Reversed), reversed_

balance = get_v2_customers_points_balance_id.sync(customer, client=client)
assert isinstance(balance, models.PointsBalance) and balance.main_points == 250, balance
print("The Python client enrolled, awarded, redeemed and reversed.")
