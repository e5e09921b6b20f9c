// A till's first calls, with the types that openapi-typescript generated. `scripts/clients` runs it.

import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { paths } from "./purser.js";

const client = createClient<paths>({ baseUrl: process.env.PURSER, headers: { api_key: process.env.SECRET } });

// Optional fields can be left out, and a route that never waits for a manager has one kind of success.
const contact = await client.POST("/backoffice/v1/contacts", { body: { first_name: "Bob" } });
assert(contact.data?.customer_id);

const enrolled = await client.POST("/v2/customers", { body: { profiles: [{ firstName: "Ada" }] } });
assert(enrolled.data);
const params = { path: { id: String(enrolled.data.createdId) } };

const awarded = await client.POST("/v2/customers/{id}/awards", { params, body: { points: 500 } });
assert(awarded.data && "balance" in awarded.data);

const redeemed = await client.POST("/v2/customers/{id}/redemptions", { params, body: { points: 350 } });
assert(redeemed.data);

const identifier = { type: "ID", value: params.path.id };
const body = { redemptionId: redeemed.data.redemptionId, pointsToBeReversed: 100, identifier };
assert.equal((await client.POST("/v2/points/reverse", { body })).data?.pointsReversed, 100);

const balance = await client.GET("/v2/customers/points/balance/{id}", { params });
assert.equal(balance.data?.mainPoints, 250);
console.log("The TypeScript client enrolled, awarded, redeemed and reversed.");
