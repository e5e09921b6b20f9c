//! A text box that suggests records while it is typed in.

use leptos::{
    ev, html,
    prelude::*,
    task::spawn_local,
    web_sys::{Element, Event, KeyboardEvent},
};

use super::wire::{Hit, Input, Reply, call};

/// With no `scope` this is the search box: `/` focuses it, and choosing a hit opens it. With one it
/// picks a record of that kind for a form, and choosing a hit writes its name in the box.
///
/// The search box marks no hit until the operator does. Enter then goes to the search page, which opens a record
/// only if it is the sole match and an exact one.
#[island]
pub fn Finder(
    path: String,
    scope: String,
    id: String,
    name: String,
    value: String,
    placeholder: String,
    described_by: Option<String>,
    invalid: bool,
    autofocus: bool,
) -> impl IntoView {
    let is_search = scope.is_empty();
    let field = NodeRef::<html::Input>::new();
    let hits = RwSignal::new(Vec::<Hit>::new());
    let active = RwSignal::new(None::<usize>);
    // Hits for earlier text are still shown while later ones load, but Enter must not choose them.
    let answered = StoredValue::new(String::new());
    let request = StoredValue::new((path, scope));
    let list = StoredValue::new(format!("{id}-hits"));
    let option = move |index: usize| format!("{}-{index}", list.get_value());
    let typed = move || field.get_untracked().map(|field| field.value()).unwrap_or_default();
    let is_focused = move || document().active_element() == field.get_untracked().map(Element::from);

    let suggest = move || {
        let text = typed();
        let (path, scope) = request.get_value();
        spawn_local(async move {
            let mut input = Input::default();
            input.0.extend([("q".to_owned(), text.clone()), ("scope".to_owned(), scope)]);
            let answer = call(&path, input).await;
            if typed() == text && is_focused() {
                answered.set_value(text);
                active.set(if is_search { None } else { Some(0) });
                hits.set(if let Ok(Reply::Hits(found)) = answer { found } else { Vec::new() });
            }
        });
    };

    let choose = move |index: usize| {
        let (Some(hit), Some(field)) = (hits.get_untracked().into_iter().nth(index), field.get_untracked()) else {
            return;
        };
        hits.set(Vec::new());
        if is_search {
            _ = window().location().assign(&hit.value);
        } else {
            field.set_value(&hit.value);
            // Sent to the form, so that its preview hears of the choice and this box does not search for it.
            if let (Some(form), Ok(event)) = (field.form(), Event::new("input")) {
                event.init_event_with_bubbles("input", true);
                _ = form.dispatch_event(&event);
            }
        }
    };

    let steer = move |event: KeyboardEvent| {
        let count = hits.with_untracked(Vec::len);
        match (event.key().as_str(), active.get_untracked()) {
            ("ArrowDown", marked) if count > 0 => active.set(Some(marked.map_or(0, |index| (index + 1) % count))),
            ("ArrowUp", marked) if count > 0 => active.set(Some((marked.unwrap_or(0) + count - 1) % count)),
            ("Enter", Some(index)) if count > 0 && answered.get_value() == typed() => choose(index),
            ("Escape", _) if count > 0 => hits.set(Vec::new()),
            _ => return,
        }
        event.prevent_default();
    };

    field.on_load(move |field| {
        if field.value() != field.default_value() {
            suggest();
        }
        if is_search {
            window_event_listener(ev::keydown, move |event| {
                let is_typing = event_target::<Element>(&event).matches("input, select").unwrap_or(false);
                if event.key() == "/" && !is_typing && !event.ctrl_key() && !event.meta_key() {
                    event.prevent_default();
                    _ = field.focus();
                    field.select();
                }
            });
            // Reveals the hint about the key.
            document().body().map(|body| body.set_attribute("data-live", ""));
        }
    });

    let row = move |(index, hit): (usize, Hit)| {
        view! {
            <li
                id=option(index)
                role="option"
                aria-selected=move || (active.get() == Some(index)).to_string()
                on:mousemove=move |_| active.set(Some(index))
                on:mousedown=move |event| {
                    event.prevent_default();
                    choose(index);
                }
            >
                <span class="hit-title">{hit.title}</span>
                <span class="hit-detail">{hit.detail}</span>
                <span class="hit-kind">{hit.kind}</span>
            </li>
        }
    };
    let is_open = move || !hits.with(Vec::is_empty);

    view! {
        <div class="finder">
            <input
                type="text"
                role="combobox"
                id=id
                name=name
                value=value
                placeholder=placeholder
                autocomplete="off"
                spellcheck="false"
                autofocus=autofocus
                aria-autocomplete="list"
                aria-controls=list.get_value()
                aria-expanded=move || is_open().to_string()
                aria-activedescendant=move || if is_open() { active.get().map(option) } else { None }
                aria-describedby=described_by
                aria-invalid=invalid.then_some("true")
                node_ref=field
                on:input=move |_| suggest()
                on:keydown=steer
                on:blur=move |_| hits.set(Vec::new())
            />
            <ul class="hits" id=list.get_value() role="listbox" aria-label="Suggestions" hidden=move || !is_open()>
                {move || hits.get().into_iter().enumerate().map(row).collect_view()}
            </ul>
        </div>
    }
}
