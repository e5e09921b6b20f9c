import { expect, signIn, test } from "../support/fixtures";
import { idIn, inDays, pointsOf } from "../support/records";
import { fact, field, fill, flash, post, press, review, rows, stat } from "../support/screen";

const HOUSEHOLD = [
  { name: "Ada", points: 10, days: 30 },
  { name: "Ben", points: 100, days: 60 },
  { name: "Cleo", points: 400, days: 90 },
  { name: "Dev", points: 50, days: 200 },
];

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("a household pools its points, redeems, and reverses part and then the rest", async ({ page, org }) => {
      // The islands draw the preview while the form is filled in. Without them, Review does.
      const preview = () => (javaScriptEnabled ? Promise.resolve() : review(page));
      await signIn(page, org.admin);

      const ids: number[] = [];
      for (const { name, points, days } of HOUSEHOLD) {
        await page.goto("/contacts");
        await press(page, "New contact");
        await fill(page, { "First name": name, "Last name": "Okafor" });
        await press(page, "Add contact");
        await expect(flash(page)).toHaveText("Contact added.");
        ids.push(Number(idIn(page.url())));
        await press(page, "Award");
        await post(page, { Amount: String(points), Expires: inDays(days) }, `Award ${points} points`);
      }

      await page.getByRole("link", { name: "Groups" }).click();
      await press(page, "New group");
      await fill(page, { Name: "Okafor household" });
      await press(page, "Add group");
      for (const { name } of HOUSEHOLD) {
        await fill(page, { "Add a member": name });
        if (javaScriptEnabled) await page.getByRole("option", { name: `${name} Okafor` }).click();
        await press(page, "Add");
        await expect(flash(page)).toHaveText(`${name} Okafor joined the group.`);
      }
      const group = page.url();
      await expect(page.locator(".headline")).toHaveText("560 points");

      await press(page, "Dev Okafor");
      await press(page, "Redeem");
      await fill(page, { Amount: "350", Reference: "order-882" });
      await preview();
      await expect(rows(page, "Effect")).toHaveText([/Ada.*−10 points/, /Ben.*−100 points/, /Cleo.*−240 points/]);
      await expect(fact(page, "Pool after")).toHaveText("210 points");
      expect(await pointsOf(org.api, ids[2])).toBe(400);
      await press(page, "Redeem 350 points");
      await expect(flash(page)).toHaveText("Redemption of 350 points posted.");
      const receipt = page.url();

      await press(page, "Reverse");
      await fill(page, { Amount: "150" });
      await preview();
      await expect(rows(page, "Effect")).toHaveText([/Cleo.*\+150 points/]);
      await press(page, "Reverse 150 points");
      await expect(flash(page)).toHaveText("Reversal of 150 points posted.");

      await page.goto(receipt);
      await expect(page.getByText("Partly reversed")).toBeVisible();
      await expect(stat(page, "Still redeemed")).toHaveText("200 points");
      await press(page, "Reverse");
      await expect(field(page, "Amount")).toHaveValue("200");
      await expect(rows(page, "Effect")).toHaveText([/Cleo.*\+90 points/, /Ben.*\+100 points/, /Ada.*\+10 points/]);
      await press(page, "Reverse 200 points");
      await expect(flash(page)).toHaveText("Reversal of 200 points posted.");

      await page.goto(group);
      await expect(page.locator(".headline")).toHaveText("560 points");
      const ledger = [/Reversal.*\+200 points/, /Reversal.*\+150 points/, /Redemption.*Reversed.*−350 points/];
      await expect(rows(page, "Ledger")).toHaveText(ledger);
      await page.getByLabel(/^Breakdown of Redemption/).click();
      await expect(rows(page, `Lots of Redemption ${idIn(receipt)}`)).toHaveText([/−10 /, /−100 /, /−240 /]);
      await fill(page, { View: "Ada Okafor" });
      await press(page, "Apply");
      await expect(rows(page, "Ledger")).toHaveText([/\+10 points\+200 points/, /−10 points−350 points/]);

      await press(page, "Cleo Okafor");
      await expect(page.getByRole("link", { name: "240 points used by another member, Dev Okafor" })).toBeVisible();

      const { groupDetails, entries } = await org.api("GET", `/v2/customers/${ids[3]}/crossMemberLedger`);
      const figures = (entry: { entryDetails: { points: string }[] }) => entry.entryDetails.map((lot) => Math.abs(Number(lot.points)));
      expect(entries.map(figures)).toEqual([[90, 100, 10], [150], [10, 100, 240]]);
      expect([groupDetails.groupBalance, entries[2].status]).toEqual([560, "REVERSED"]);
      expect(await Promise.all(ids.map((id) => pointsOf(org.api, id)))).toEqual([10, 100, 400, 50]);
    });
  });
}
