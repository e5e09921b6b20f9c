//! Adding, editing and deleting a group.

use crate::{
    input::json::Patch,
    services::loyalty::groups::{self, GroupFields},
    ui::pages::prelude::*,
};

/// The page adds a group if its path names none.
#[derive(Deserialize)]
pub struct EditedGroup {
    group: Option<GroupId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GroupForm {
    name: Option<String>,
    external_id: Option<String>,
    max_size: Typed,
    delete: bool,
}

pub async fn group_form_page(path: EditedGroup) -> Result<impl IntoView, Failure> {
    let caller = caller_who_may(Permission::Edit)?;
    let group = match path.group {
        Some(id) => Some(groups::get(&caller, id).await?),
        None => None,
    };
    let (frame, title, label, cancel_to) = match &group {
        Some(group) => {
            let path = paths::group(group.id);
            (frames::under_groups().crumb(&group.name, &path), "Edit group", "Save group", path)
        }
        None => (frames::under_groups(), "New group", "Add group", "/groups".to_owned()),
    };
    let delete = group.as_ref().map(|group| {
        let members = count(group.member_count, "member", "members");
        let question =
            format!("Delete {}? Its {members} will leave with their own points. This cannot be undone.", group.name);
        view! { <AskFirst name=field!(GroupForm.delete) label="Delete group" question /> }
    });
    Ok(view! {
        <Page frame title>
            <Form action=SaveGroup::PATH edits_a_record=group.is_some() focused=true>
                <FormField name=field!(GroupForm.name) label="Name" value=group.as_ref().map(|group| &group.name) />
                <FormField
                    name=field!(GroupForm.external_id)
                    label="External id"
                    value=group.as_ref().and_then(|group| group.external_id.as_ref())
                    optional=true
                    width=Half
                />
                <FormField
                    name=field!(GroupForm.max_size)
                    label="Most members"
                    control=Control::number()
                    value=group.as_ref().map(|group| group.max_size).filter(|size| *size < groups::LARGEST)
                    hint="Blank allows up to 30,000."
                    optional=true
                    width=Half
                />
                <Buttons slot><SubmitOrCancel label cancel_to />{delete}</Buttons>
            </Form>
        </Page>
    })
}

#[server(endpoint = "save_group")]
pub async fn save_group(group: Option<GroupId>, form: GroupForm, edits: Edits) -> Result<Reply, Failure> {
    let caller = caller()?;
    if form.delete
        && let Some(id) = group
    {
        groups::delete(&caller, id).await?;
        return done("/groups", "Group deleted. Its ledger is kept.");
    }
    let fields =
        GroupFields { external_id: form.external_id, name: form.name, max_size: form.max_size.whole_number()? };
    match group {
        Some(id) => {
            groups::update(&caller, id, &edits.narrow(Patch::of(&fields))).await?;
            done(paths::group(id), "Group saved.")
        }
        None => {
            let id = groups::create(&caller, &fields).await?;
            done(paths::group(id), "Group added. Now add its members.")
        }
    }
}
