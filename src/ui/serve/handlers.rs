//! Pages and server functions, made callable by name with what a browser sent.

use std::{collections::BTreeMap, panic::AssertUnwindSafe};

use futures::{FutureExt, future::BoxFuture};
use leptos::{prelude::*, reactive::computed::ScopedFuture, server_fn::ServerFn};
use serde::de::DeserializeOwned;

use crate::{
    domain::Refusal,
    ui::{
        forms::{self, KEY},
        islands::{Failure, Input, Reply},
        paths,
        replies::show,
        request::Request,
    },
};

type PendingReply = BoxFuture<'static, Result<Reply, Failure>>;
/// Reads a function's arguments, and calls it.
type Call = Box<dyn Fn(&Input) -> Result<PendingReply, Refusal> + Send + Sync>;

/// What a page may return: a view, or a [`Reply`] if it sometimes redirects.
pub trait IntoReply {
    fn into_reply(self) -> Result<Reply, Failure>;
}

impl IntoReply for Reply {
    fn into_reply(self) -> Result<Reply, Failure> {
        Ok(self)
    }
}

impl<V: IntoView> IntoReply for V {
    fn into_reply(self) -> Result<Reply, Failure> {
        show(self)
    }
}

/// An async function whose arguments are each read from the path and the query, as an axum handler's are.
pub trait PageFunction<Arguments>: Send + Sync + 'static {
    fn call(&self, input: &Input) -> Result<PendingReply, Refusal>;
}

macro_rules! page_function_of {
    ($($argument:ident),*) => {
        impl<F, Pending, Output, $($argument),*> PageFunction<($($argument,)*)> for F
        where
            F: Fn($($argument),*) -> Pending + Send + Sync + 'static,
            Pending: Future<Output = Result<Output, Failure>> + Send + 'static,
            Output: IntoReply,
            $($argument: DeserializeOwned,)*
        {
            fn call(&self, _input: &Input) -> Result<PendingReply, Refusal> {
                let page = self($(forms::read::<$argument>(_input)?),*);
                Ok(Box::pin(async move { page.await?.into_reply() }))
            }
        }
    };
}

page_function_of!();
page_function_of!(A);
page_function_of!(A, B);
page_function_of!(A, B, C);
page_function_of!(A, B, C, D);

struct Handler {
    path: &'static str,
    call: Call,
}

#[derive(Default)]
pub struct Handlers {
    by_name: BTreeMap<&'static str, Handler>,
    /// The parameters of every page's route, such as `contact`.
    path_parameters: Vec<&'static str>,
}

impl Handlers {
    /// `path` is where the page can also be fetched as JSON, and ends in its name.
    pub fn add_page<Arguments>(&mut self, route: &'static str, path: &'static str, page: impl PageFunction<Arguments>) {
        let parameters = route.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
        self.path_parameters.extend(parameters);
        self.add(path, Box::new(move |input| page.call(input)));
    }

    pub fn add_server_function<F>(&mut self)
    where
        F: ServerFn<Output = Reply, Error = Failure> + DeserializeOwned + 'static,
    {
        self.add(F::PATH, Box::new(|input| Ok(Box::pin(forms::read_arguments::<F>(input)?.run_body()))));
    }

    fn add(&mut self, path: &'static str, call: Call) {
        self.by_name.insert(paths::function_name(path), Handler { path, call });
    }

    pub fn names_and_paths(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.by_name.iter().map(|(name, handler)| (*name, handler.path))
    }

    pub(super) async fn call(&self, request: &Request, name: &str, input: &Input) -> Result<Reply, Failure> {
        self.call_keyed(keyed(request, name, input)?, name, input).await
    }

    /// [`Self::call`], for a request that is already [`keyed`].
    pub(super) async fn call_keyed(&self, request: Request, name: &str, input: &Input) -> Result<Reply, Failure> {
        let Some(handler) = self.by_name.get(name) else {
            return Err(Failure::new(404, "this form is out of date; reload the page and try again"));
        };
        let pending = (handler.call)(input).map_err(|refusal| self.unreadable(&request, refusal))?;
        // An owner with no parent sees no other request's context.
        let pending = Owner::default().with(|| {
            provide_context(request);
            ScopedFuture::new(pending)
        });
        match AssertUnwindSafe(pending).catch_unwind().await {
            Ok(reply) => reply,
            Err(_) => Err(Failure::internal(format!("{name} panicked"))),
        }
    }

    /// What to say of arguments that cannot be read. An id in a path that cannot be read names no page.
    fn unreadable(&self, request: &Request, refusal: Refusal) -> Failure {
        if request.caller.is_none() {
            return Refusal::Unauthenticated.into();
        }
        let is_in_path = refusal.field().is_some_and(|field| self.path_parameters.contains(&field.as_str()));
        if is_in_path { Failure::not_found() } else { refusal.into() }
    }
}

/// The request with the form's idempotency key, which makes its write safe to repeat.
pub(super) fn keyed(request: &Request, name: &str, input: &Input) -> Result<Request, Failure> {
    let mut request = request.clone();
    if let (Some(caller), Some(key)) = (&mut request.caller, input.text(KEY)) {
        caller.set_idempotency_key(key, &[name.as_bytes(), input.digest().as_bytes()])?;
    }
    Ok(request)
}
