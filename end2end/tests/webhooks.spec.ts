import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, signIn, test } from "../support/fixtures";
import { award, enrol } from "../support/records";
import { expectUsable, fact, field, fill, flash, press, rows } from "../support/screen";

test("a webhook is added, shows its deliveries, and resends one under the same id", async ({ page, org }) => {
  const ids: unknown[] = [];
  const receiver = createServer((request, response) => {
    ids.push(request.headers["webhook-id"]);
    response.setHeader("connection", "close").end();
  });
  await once(receiver.listen(0, "127.0.0.1").unref(), "listening");

  await signIn(page, org.admin);
  await page.goto("/settings/webhooks");
  await press(page, "New webhook");
  await fill(page, { Address: "<b>hooks", Posting: true });
  await press(page, "Add webhook");
  await expect(field(page, "Address")).toHaveAccessibleDescription(/^Address must be a web address/);
  await expectUsable(page);
  const url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/hooks`;
  await fill(page, { Address: url });
  await press(page, "Add webhook");
  await expect(fact(page, "Secret")).toHaveText(/^whsec_/);
  await press(page, "Done");
  await expect(rows(page, "Webhooks")).toHaveText([/Posting\s*Active/]);
  await press(page, url);
  await expect(fact(page, "Told of")).toHaveText("Posting");

  await award(org.api, await enrol(org.api, "Ada", "King"), 10);
  await expect(async () => {
    await page.reload();
    expect(await rows(page, "Deliveries").allInnerTexts()).toEqual([expect.stringMatching(/Delivered\s*200 OK/)]);
  }).toPass();
  await expectUsable(page);
  await press(page, "Resend");
  await expect(flash(page)).toHaveText("1 delivery will be sent again.");
  await expect.poll(() => ids).toEqual([ids[0], ids[0]]);

  await press(page, "Remove");
  await press(page, "Yes, remove");
  await expect(page.getByText("No webhooks yet")).toBeVisible();
  receiver.close();
});
