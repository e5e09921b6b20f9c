//! A group's members: the card that lists them, and adding, editing and removing one.

use crate::{
    services::{
        contacts::{self, Contact},
        loyalty::groups::{self, Joiner, Member, Pool},
    },
    ui::{pages::prelude::*, search::Scope},
};

#[derive(Deserialize)]
pub struct MembersQuery {
    /// The customer id at which the list of members starts.
    members_from: Typed,
}

/// One page of a group's members, who are in the order of their customer ids.
pub struct MembersShown<'a> {
    pub members: &'a [Member],
    is_first_page: bool,
    next: Option<ContactId>,
}

impl MembersQuery {
    pub fn page_of<'a>(&self, pool: &'a Pool) -> Result<MembersShown<'a>, Failure> {
        let first: Option<ContactId> = self.members_from.choice().map_err(|_| Failure::not_found())?;
        let start = pool.members.partition_point(|member| Some(member.contact) < first);
        let from_start = &pool.members[start..];
        let (members, later) = from_start.split_at(from_start.len().min(PAGE_SIZE as usize));
        Ok(MembersShown { members, is_first_page: first.is_none(), next: later.first().map(|member| member.contact) })
    }
}

pub fn card(group: GroupId, shown: &MembersShown<'_>, may_edit: bool) -> AnyView {
    let rows = shown.members.iter().map(|member| member_item(group, member, may_edit)).collect();
    let starting_at = |first: &str| here(&[(&field!(MembersQuery.members_from), first)]);
    let pager = (!shown.is_first_page || shown.next.is_some()).then(|| {
        view! {
            <div class="pager">
                {(!shown.is_first_page).then(|| view! { <a class="button" href=starting_at("")>"First members"</a> })}
                {shown.next.map(|next| view! {
                    <a class="button" href=starting_at(&next.to_string())>"Next members"</a>
                })}
            </div>
        }
    });
    view! {
        <Card title="Members">
            <Actions slot><Export list=List::GroupMembers(group) quiet=true /></Actions>
            <Items rows when_empty="Nobody yet." />
            {pager}
            {may_edit.then(|| view! {
                <CompactForm action=AddMember::PATH>
                    <FormField
                        name=field!(AddMember.contact_id)
                        label="Add a member"
                        control=Control::Picker(Scope::Contact)
                    />
                    <button type="submit" class="button">"Add"</button>
                </CompactForm>
            })}
        </Card>
    }
    .into_any()
}

fn member_item(group: GroupId, member: &Member, may_edit: bool) -> AnyView {
    let notes =
        dotted([member.primary.then(|| "Primary".to_owned()), member.blocked.then(|| "Own points only".to_owned())]);
    let href = format!("{}/members/{}", paths::group(group), member.contact);
    view! {
        <li>
            <div>
                <span class="inline">
                    <a href=paths::contact(member.contact)>{member.name.clone()}</a>
                    <LockBadge is_locked=member.locked />
                </span>
                <Note text=notes />
            </div>
            <div>{may_edit.then(|| view! { <VerbLink verb="Edit" object=member.name.clone() href /> })}</div>
        </li>
    }
    .into_any()
}

#[server(endpoint = "add_member")]
pub async fn add_member(group: GroupId, contact_id: Typed) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let is_first_member = groups::get(&caller, group).await?.member_count == 0;
    let contact = required(contact_id.name(), Scope::Contact.pick(&caller, &contact_id).await?)?;
    let joiner = Joiner { contact, primary: is_first_member, permissions: Vec::new() };
    for outcome in groups::join(&caller, group, &[joiner]).await? {
        outcome?;
    }
    let name = contacts::get(&caller, contact).await?.name;
    done(paths::group(group), format!("{name} joined the group."))
}

#[derive(Deserialize)]
pub struct MemberPath {
    group: GroupId,
    member: ContactId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MemberForm {
    primary: bool,
    pools: bool,
    leave: bool,
}

pub async fn member_page(path: MemberPath) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let contact = contacts::get(&caller, path.member).await?;
    if contact.group_id != Some(path.group) {
        return Err(Failure::not_found());
    }
    let group = groups::get(&caller, path.group).await?;
    let pools = !contact.permissions.iter().any(|permission| permission == BLOCK_REDEMPTION);
    let question = format!("Remove {}? They leave with their own points.", contact.name);
    Ok(view! {
        <Page frame=frames::under_groups().crumb(group.name, paths::group(path.group)) title=contact.name>
            <Form action=SaveMember::PATH edits_a_record=true>
                <FormField
                    name=field!(MemberForm.primary)
                    label="Primary member"
                    control=Control::Checkbox
                    value=contact.primary_member
                    hint="A group has one at most."
                />
                <FormField
                    name=field!(MemberForm.pools)
                    label="May redeem from the pool"
                    control=Control::Checkbox
                    value=pools
                    hint="Otherwise they can redeem only their own points."
                />
                <Buttons slot>
                    <SubmitOrCancel label="Save member" cancel_to=paths::group(path.group) />
                    <AskFirst name=field!(MemberForm.leave) label="Remove from group" question />
                </Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "save_member")]
pub async fn save_member(group: GroupId, member: ContactId, form: MemberForm) -> Result<Reply, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let Contact { name, mut permissions, .. } = contacts::get(&caller, member).await?;
    if form.leave {
        groups::leave(&caller, group, member).await?;
        return done(paths::group(group), format!("{name} left the group."));
    }
    permissions.retain(|permission| permission != BLOCK_REDEMPTION);
    if !form.pools {
        permissions.push(BLOCK_REDEMPTION.to_owned());
    }
    groups::update_member(&caller, group, &Joiner { contact: member, primary: form.primary, permissions }).await?;
    done(paths::group(group), "Member saved.")
}
