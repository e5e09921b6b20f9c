//! Answers 503 to a request that the database has left waiting.

use std::task::Poll;

use axum::{
    body::{Body, HttpBody},
    extract::Request,
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures::{StreamExt, stream};

use crate::{
    db::deadline::{self, Pause},
    error::Error,
};

pub(super) async fn enforce(request: Request, next: Next) -> Response {
    deadline::within(deadline::USUAL, next.run(request.map(untimed))).await.unwrap_or_else(|overdue| {
        let error = Error::from(overdue);
        error.log();
        (StatusCode::SERVICE_UNAVAILABLE, [(header::RETRY_AFTER, "1")], format!("{error}\n")).into_response()
    })
}

/// The time spent waiting for a client's upload is not the database's.
fn untimed(body: Body) -> Body {
    if body.is_end_stream() {
        return body;
    }
    let mut chunks = body.into_data_stream();
    let mut pause = None;
    Body::from_stream(stream::poll_fn(move |context| {
        let polled = chunks.poll_next_unpin(context);
        match polled {
            Poll::Pending => _ = pause.get_or_insert_with(Pause::begin),
            Poll::Ready(_) => drop(pause.take()),
        }
        polled
    }))
}
