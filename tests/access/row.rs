//! Reads `table.txt`, whose head explains its lines.

use std::collections::HashMap;

use purser::domain::ApiScope;
use purser::domain::Role::{self, *};
use reqwest::Method;
use serde_json::json;
use strum::VariantArray;

use crate::common::{Client, Reply};

pub enum Line<'a> {
    Let { name: &'a str, query: &'a str },
    Row(Row<'a>),
}

pub struct Row<'a> {
    pub text: &'a str,
    /// None when it needs no sign-in.
    pub allowed: Option<&'static [Role]>,
    /// Each of these lets a scoped credential in.
    pub scopes: Vec<ApiScope>,
    pub verb: &'a str,
    pub target: &'a str,
    body: &'a str,
    /// Names for parts of the admin's reply, with their JSON pointers.
    pub captures: Vec<(&'a str, &'a str)>,
}

fn roles(name: &str) -> Option<&'static [Role]> {
    Some(match name {
        "public" => return None,
        "all" => &[Admin, Manager, Csr, Auditor, Partner],
        "readers" => &[Admin, Manager, Csr, Auditor],
        "auditors" => &[Admin, Manager, Auditor],
        "tills" => &[Admin, Manager, Csr, Partner],
        "staff" => &[Admin, Manager, Csr],
        "managers" => &[Admin, Manager],
        "admins" => &[Admin],
        other => panic!("nobody is called {other}"),
    })
}

fn scopes(names: &str) -> Vec<ApiScope> {
    match names {
        "any" => ApiScope::VARIANTS.to_vec(),
        "undo" => vec![ApiScope::UndoOwn, ApiScope::UndoAny],
        _ => names.split_terminator(',').map(|name| name.parse().unwrap()).collect(),
    }
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once(' ').map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

pub fn lines(table: &str) -> impl Iterator<Item = Line<'_>> {
    table.lines().filter(|text| !text.is_empty() && !text.starts_with('#')).map(|text| {
        let (who, rest) = first_word(text);
        let (verb, rest) = first_word(rest);
        if who == "let" {
            return Line::Let { name: verb, query: rest };
        }
        let (request, captures) = rest.split_once(" -> ").unwrap_or((rest, ""));
        let (target, body) = first_word(request);
        let captures = captures.split_whitespace().map(|it| it.split_once('=').unwrap_or((it, "/id"))).collect();
        let (who, scope_names) = who.split_once(':').unwrap_or((who, ""));
        Line::Row(Row { text, allowed: roles(who), scopes: scopes(scope_names), verb, target, body, captures })
    })
}

/// What each `$name` stands for.
#[derive(Clone)]
pub struct Names(pub HashMap<String, String>);

impl Names {
    pub fn fill(&self, text: &str) -> String {
        let mut parts = text.split('$');
        let start = parts.next().unwrap().to_owned();
        parts.fold(start, |filled, part| {
            let (name, rest) = part.split_at(part.find(|c: char| !c.is_ascii_lowercase()).unwrap_or(part.len()));
            let value = if name == "new" { &format!("n{}", rand::random::<u64>()) } else { &self.0[name] };
            filled + value + rest
        })
    }
}

impl Row<'_> {
    pub fn is_screen(&self) -> bool {
        ["PAGE", "CALL", "UPLOAD"].contains(&self.verb)
    }

    /// Whether it names a record, which another organisation must not find.
    pub fn names_a_record(&self) -> bool {
        let named =
            |text: &str| text.split('$').skip(1).any(|name| !name.starts_with("new") && !name.starts_with("my"));
        named(self.target) || named(self.body)
    }

    pub fn path(&self) -> String {
        match self.verb {
            "CALL" => format!("/api/{}", self.target),
            _ => self.target.replacen('~', "/backoffice/v1", 1),
        }
    }

    pub async fn send(&self, client: &Client, names: &Names) -> Reply {
        let (path, body) = (names.fill(&self.path()), names.fill(self.body));
        let request = match self.verb {
            "PAGE" => client.request(Method::GET, &path),
            "CALL" => {
                let input: HashMap<String, String> = serde_urlencoded::from_str(&body).unwrap();
                client.json(Method::POST, &path, json!({"input": input}))
            }
            "UPLOAD" => {
                let part =
                    |name, content| format!("--b\r\ncontent-disposition: form-data; {name}\r\n\r\n{content}\r\n");
                let parts =
                    part("name=kind", "CONTACTS") + &part("name=file; filename=a.csv", &body.replace('|', "\n"));
                let request = client.request(Method::POST, &path).body(parts + "--b--\r\n");
                request.header("content-type", "multipart/form-data; boundary=b")
            }
            verb => client.json(verb.parse().unwrap(), &path, body),
        };
        Reply::to(request).await
    }
}
