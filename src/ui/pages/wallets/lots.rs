//! A wallet's lots, and for one lot, where it came from and where each part went.

use crate::{
    services::{
        catalogue::{self, SpendCondition},
        contacts,
        history::{
            names::{self, Names},
            sales,
        },
        money::wallets,
    },
    ui::pages::prelude::*,
};

const LOTS_SHOWN: i64 = 10;

fn status_badge(lot: &Lot, now: Timestamp) -> AnyView {
    let (tone, label) = if lot.remaining.is_negative() {
        (Tone::Bad, "Debt")
    } else if lot.is_promised(now) {
        (Tone::Info, "Not yet valid")
    } else if lot.is_live() && lot.unheld(now).is_zero() {
        (Tone::Warn, "Held")
    } else if lot.is_spendable(now) {
        (Tone::Good, "Spendable")
    } else if lot.is_due(now) || lot.expired.is_positive() {
        (Tone::Warn, "Expired")
    } else if lot.taken_back.is_positive() {
        (Tone::Plain, "Taken back")
    } else {
        (Tone::Plain, "Used")
    };
    let is_partly_held = lot.held(now).is_positive() && lot.unheld(now).is_positive();
    let held =
        is_partly_held.then(|| view! { <Badge tone=Tone::Warn label=format!("{} held", grouped(lot.held(now))) /> });
    view! { <span class="inline"><Badge tone label />{held}</span> }.into_any()
}

fn condition_name(lot: &Lot, conditions: &[SpendCondition]) -> Option<String> {
    let id = lot.terms.condition?;
    conditions.iter().find(|condition| condition.id == id).map(|condition| condition.name.clone())
}

pub async fn card(caller: &Caller, wallet: &Wallet, list: &ListQuery) -> Result<AnyView, Error> {
    let window = Window { size: LOTS_SHOWN, ..list.counted_window(Sort::CreatedDate) };
    let page = wallets::lots(caller, wallet.id, &window).await?;
    let conditions = catalogue::all::<SpendCondition>(caller).await?;
    let promotions = sales::promotions_of(caller, &page.rows).await?;
    let calendar = caller.org.calendar;
    let row = |lot: &Lot| {
        let promotion = promotions.get(&lot.id).map(|promotion| promotion.name.clone());
        view! {
            <tr>
                <td>
                    <a href=paths::lot(lot.id)>{date(calendar.day(lot.terms.awarded_at))}</a>
                    <Note text=dotted([promotion, condition_name(lot, &conditions)]) />
                </td>
                <td class="minor"><span class="muted nowrap">{wording::expiry(calendar, lot.terms.expiry)}</span></td>
                <td>{status_badge(lot, caller.now())}</td>
                <td class="right minor"><Quantity unit=wallet.unit.clone() value=lot.amount /></td>
                <td class="right"><Quantity unit=wallet.unit.clone() value=lot.remaining /></td>
            </tr>
        }
    };
    let rows = page.rows.iter().map(row).collect();
    let paging = Paging::counted(&page, "lot", "lots");
    let list = List::Lots(wallet.id);
    Ok(view! {
        <Card title="Lots">
            <Actions slot><Export list quiet=true /></Actions>
            <Table label="Lots" rows>
                <WhenEmpty
                    slot
                    title="No lots yet"
                    advice="Each credit to the wallet makes a lot, with its own expiry."
                />
                <Column label="Credited" sorts=SortLink::new(Sort::CreatedDate, &window) />
                <Column label="Expires" class="minor" />
                <Column label="Status" />
                <Column label="Amount" class="right minor" />
                <Column label="Left" class="right" />
            </Table>
            <Pager paging />
        </Card>
    }
    .into_any())
}

#[derive(Deserialize)]
pub struct LotPath {
    lot: LotId,
}

pub async fn lot_page(path: LotPath, list: ListQuery) -> Result<impl IntoView, Failure> {
    let caller = caller()?;
    let (wallet, lot, history) = wallets::lot_history(&caller, path.lot, &list.window(Sort::CreatedDate)).await?;
    let owner = contacts::get(&caller, wallet.contact).await?;
    let names = names::of(&caller, history.rows.iter().map(|record| &record.event)).await?;
    let conditions = catalogue::all::<SpendCondition>(&caller).await?;
    let promotion = sales::promotions_of(&caller, std::slice::from_ref(&lot)).await?.remove(&lot.id);

    let calendar = caller.org.calendar;
    let mut rows = Vec::new();
    for event in history.rows.iter().map(|record| &record.event) {
        for entry in event.entries.iter().filter(|entry| entry.lot == Some(lot.id)) {
            rows.push(history_row(event, entry, &names, owner.id, calendar));
        }
    }
    let paging = Paging::of(&history);
    let status = status_badge(&lot, caller.now());
    let portions = portions(&lot);
    let facts = facts(&lot, &names, condition_name(&lot, &conditions), promotion, calendar);
    let title = format!("Lot of {}", quantity(&wallet.unit, lot.amount));
    Ok(view! {
        <Page frame=frames::under_wallet(&owner, &wallet) title>
            <Badges slot>{status}</Badges>
            <div class="columns">
                <div class="stack">
                    <Card title="History">
                        <Table label="History" rows>
                            <Column label="What happened" />
                            <Column label="When" class="minor" />
                            <Column label="This lot" class="right" />
                        </Table>
                        <Pager paging />
                    </Card>
                </div>
                <div class="stack">
                    <Card title="Where it went"><CardBody><ShareBar unit=wallet.unit portions /></CardBody></Card>
                    <Card title="Details"><CardBody>{facts}</CardBody></Card>
                </div>
            </div>
        </Page>
    })
}

fn history_row(event: &Event, entry: &Entry, names: &Names, owner: ContactId, calendar: Calendar) -> AnyView {
    let sentence = wording::sentence(event, names, entry.contact.unwrap_or(owner));
    let circumstances = Some(wording::circumstances(event, names)).filter(|words| !words.is_empty());
    view! {
        <tr>
            <td>
                <a href=paths::event(event.id)>{sentence}</a>
                <Note text=dotted([Some(wording::movement(entry)), circumstances]) />
            </td>
            <td class="minor"><span class="muted nowrap">{time(calendar, event.posted_at)}</span></td>
            <td class="right"><Change unit=entry.unit.clone() value=entry.amount /></td>
        </tr>
    }
    .into_any()
}

fn portions(lot: &Lot) -> Vec<Portion> {
    let used = lot.amount - lot.remaining - lot.expired - lot.taken_back;
    let named = [("Left", lot.remaining), ("Used", used), ("Expired", lot.expired), ("Taken back", lot.taken_back)];
    named.map(|(name, value)| Portion { name: name.to_owned(), value }).into()
}

fn facts(
    lot: &Lot,
    names: &Names,
    condition: Option<String>,
    promotion: Option<PromotionName>,
    calendar: Calendar,
) -> AnyView {
    let promotion = promotion.map(|promotion| view! { <a href=paths::promotion(promotion.id)>{promotion.name}</a> });
    let terms = &lot.terms;
    let credited = view! { <a href=paths::event(lot.event)>{time(calendar, terms.awarded_at)}</a> };
    view! {
        <dl class="facts">
            <Fact label="Credited" value=credited />
            <Fact label="Valid from" value=date(calendar.day(terms.valid_from)) />
            <Fact label="Expires" value=wording::expiry(calendar, terms.expiry) />
            <OptionalFact label="Spend condition" value=condition />
            <OptionalFact label="Promotion" value=promotion />
            <OptionalFact label="Programme" value=terms.programme.and_then(|id| names.programmes.get(&id)).cloned() />
        </dl>
    }
    .into_any()
}
