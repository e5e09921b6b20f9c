//! Replies with 503 to a request that the database has left waiting.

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
    let request = request.map(pause_deadline_while_waiting);
    match deadline::within(deadline::DEFAULT_LIMIT, next.run(request)).await {
        Ok(response) => response,
        Err(overdue) => {
            let error = Error::from(overdue);
            error.log();
            (StatusCode::SERVICE_UNAVAILABLE, [(header::RETRY_AFTER, "1")], format!("{error}\n")).into_response()
        }
    }
}

/// The time spent waiting for a client's upload is not the database's.
fn pause_deadline_while_waiting(body: Body) -> Body {
    if body.is_end_stream() {
        return body;
    }
    let mut chunks = body.into_data_stream();
    let mut pause = None;
    Body::from_stream(stream::poll_fn(move |context| {
        let polled = chunks.poll_next_unpin(context);
        if polled.is_ready() {
            drop(pause.take());
        } else if pause.is_none() {
            pause = Some(Pause::begin());
        }
        polled
    }))
}
