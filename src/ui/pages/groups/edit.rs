//! The forms for a group and its members.

use crate::{
    input::json::Patch,
    services::{
        contacts::{self, Contact},
        loyalty::groups::{self, GroupFields, Joiner},
    },
    ui::pages::{prelude::*, search::Scope},
};

#[server(input = Json)]
pub async fn group_form_page(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Edit)?;
    let group = match input.maybe_id("group")? {
        Some(id) => Some(groups::get(&caller, id).await?),
        None => None,
    };
    let size = group.as_ref().map(|group| group.max_size).filter(|size| *size < groups::LARGEST);
    let form = Form::new(SaveGroup::PATH).editing(group.is_some()).focused().fields([
        Field::text("name", "Name").maybe(group.as_ref().map(|group| &group.name)),
        Field::text("external_id", "External id")
            .maybe(group.as_ref().and_then(|it| it.external_id.as_ref()))
            .optional()
            .half(),
        Field::figure("max_size", "Most members", "").maybe(size).hint("Blank allows up to 30,000.").optional().half(),
    ]);
    let page = |title| Page::new(Section::Groups, title).crumb("Groups", "/groups");
    let Some(group) = group else {
        return page("New group").part(form.submit(Button::Primary, "Add group").cancel("/groups").view()).reply();
    };
    let members = count(group.member_count, "member", "members");
    let question =
        format!("Delete {}? Its {members} will leave with their own points. This cannot be undone.", group.name);
    let form = form.submit(Button::Primary, "Save group").cancel(paths::group(group.id));
    let form = form.submit_after_asking("Delete group", question, "delete");
    page("Edit group").crumb(&group.name, paths::group(group.id)).part(form.view()).reply()
}

#[server(input = Json)]
pub async fn save_group(input: Input) -> Answer {
    let (caller, id) = (caller()?, input.maybe_id::<GroupId>("group")?);
    if let Some(id) = id.filter(|_| input.flag("delete")) {
        groups::delete(&caller, id).await?;
        return done("/groups", "Group deleted. Its ledger is kept.");
    }
    let (external_id, name) = (input.string("external_id"), input.string("name"));
    let fields = GroupFields { external_id, name, max_size: input.whole("max_size")? };
    match id {
        Some(id) => {
            groups::update(&caller, id, &input.only_edits(Patch::of(&fields))).await?;
            done(paths::group(id), "Group saved.")
        }
        None => done(paths::group(groups::create(&caller, &fields).await?), "Group added. Now add its members."),
    }
}

#[server(input = Json)]
pub async fn add_member(input: Input) -> Answer {
    let caller = caller()?;
    caller.actor.require(Permission::Edit)?;
    let group = groups::get(&caller, input.id("group")?).await?;
    let contact = Scope::Contact.picked(&caller, &input, "contact_id").await?;
    let joiner = Joiner { contact, primary: group.member_count == 0, permissions: Vec::new() };
    groups::join(&caller, group.id, &[joiner]).await?.into_iter().collect::<Result<(), _>>()?;
    done(paths::group(group.id), format!("{} joined the group.", contacts::get(&caller, contact).await?.name))
}

async fn member(input: &Input) -> Result<(Caller, GroupId, Contact), Failure> {
    let caller = caller()?;
    caller.actor.require(Permission::Edit)?;
    let contact = contacts::get(&caller, input.id("member")?).await?;
    Ok((caller, input.id("group")?, contact))
}

#[server(input = Json)]
pub async fn member_page(input: Input) -> Answer {
    let (caller, id, contact) = member(&input).await?;
    let group = groups::get(&caller, contact.group_id.filter(|own| *own == id).ok_or_else(Failure::not_found)?).await?;
    let pools = !contact.permissions.iter().any(|permission| permission == BLOCK_REDEMPTION);
    let form = Form::new(SaveMember::PATH)
        .editing(true)
        .field(Field::checkbox("primary", "Primary member", contact.primary_member).hint("A group has one at most."))
        .field(
            Field::checkbox("pools", "May redeem from the pool", pools)
                .hint("Otherwise they can redeem only their own points."),
        )
        .submit(Button::Primary, "Save member")
        .cancel(paths::group(id))
        .submit_after_asking(
            "Remove from group",
            format!("Remove {}? They leave with their own points.", contact.name),
            "leave",
        );
    Page::new(Section::Groups, &contact.name)
        .crumb("Groups", "/groups")
        .crumb(group.name, paths::group(id))
        .part(form.view())
        .reply()
}

#[server(input = Json)]
pub async fn save_member(input: Input) -> Answer {
    let (caller, id, Contact { id: contact, name, mut permissions, .. }) = member(&input).await?;
    if input.flag("leave") {
        groups::leave(&caller, id, contact).await?;
        return done(paths::group(id), format!("{name} left the group."));
    }
    permissions.retain(|permission| permission != BLOCK_REDEMPTION);
    permissions.extend((!input.flag("pools")).then(|| BLOCK_REDEMPTION.to_owned()));
    groups::update_member(&caller, id, &Joiner { contact, primary: input.flag("primary"), permissions }).await?;
    done(paths::group(id), "Member saved.")
}
