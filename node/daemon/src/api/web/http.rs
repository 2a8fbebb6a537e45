//! Answers, refusals and bodies.

use std::time::Duration;

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{CONTENT_TYPE, HeaderName, HeaderValue};
use hyper::{Request, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::platform::error::Error;

pub(super) type Response = hyper::Response<Full<Bytes>>;

/// How long a client may take over a request's head, or fall silent in its body.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);
pub(super) const MAX_BODY: usize = 8 * 1024;
pub(super) const JSON: &str = "application/json";

/// The headers of every response.
const ALWAYS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
];

pub(super) fn answer(kind: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    for (name, value) in ALWAYS.into_iter().chain([("content-type", kind)]) {
        response.headers_mut().insert(HeaderName::from_static(name), HeaderValue::from_static(value));
    }
    response
}

pub(super) fn json_answer(value: &Value) -> Response {
    answer(JSON, value.to_string())
}

/// An HTTP status with the reason, for people.
#[derive(Debug)]
pub(super) struct Refusal {
    status: StatusCode,
    message: String,
    /// The parameter that is at fault, if it is one.
    parameter: Option<String>,
}

impl Refusal {
    pub(super) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), parameter: None }
    }

    pub(super) fn of_parameter(self, parameter: Option<String>) -> Self {
        Self { parameter, ..self }
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::Invalid(message) | Error::InvalidParameter { message, .. } => {
                Self::new(StatusCode::BAD_REQUEST, message)
            }
            Error::Failed(message) => Self::new(StatusCode::CONFLICT, message),
        }
    }
}

impl From<Refusal> for Response {
    fn from(Refusal { status, message, parameter }: Refusal) -> Self {
        let mut body = json!({ "error": message });
        if let Some(parameter) = parameter {
            body["parameter"] = parameter.into();
        }
        let mut response = json_answer(&body);
        *response.status_mut() = status;
        response
    }
}

/// Reads a body of JSON. Another site's page cannot send this type of content without asking first, and it is never given leave.
pub(super) async fn read_json<T: DeserializeOwned>(request: Request<Incoming>) -> Result<T, Refusal> {
    let kind = request.headers().get(CONTENT_TYPE).and_then(|kind| kind.to_str().ok()?.split(';').next());
    if !kind.is_some_and(|kind| kind.trim().eq_ignore_ascii_case(JSON)) {
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, format!("the body must be {JSON}")));
    }
    let body = tokio::time::timeout(PATIENCE, Limited::new(request.into_body(), MAX_BODY).collect()).await;
    let Ok(Ok(body)) = body else {
        return Err(
            Error::Invalid(format!("the body must come whole, and have {MAX_BODY} bytes at most")).into()
        );
    };
    serde_json::from_slice(&body.to_bytes())
        .map_err(|error| Error::Invalid(format!("the request is not valid: {error}")).into())
}
