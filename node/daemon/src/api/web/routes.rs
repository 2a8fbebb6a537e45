//! What each path does. `docs/extending.md` lists them.

use clap::ValueEnum;
use hyper::body::Incoming;
use hyper::{Method, StatusCode};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::http::{self, Refusal, Response, json_answer, read_json};
use super::site::Site;
use super::{login, upload};
use crate::api::socket::Request;
use crate::buses::Bus;
use crate::node::status::Status;
use crate::platform::json::to_value;

const SCRIPT: &str = "text/javascript; charset=utf-8";
/// The page's own files: each one's path, content type and text.
const FILES: [(&str, &str, &str); 9] = [
    ("", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("api.js", SCRIPT, include_str!("page/api.js")),
    ("channel.js", SCRIPT, include_str!("page/channel.js")),
    ("charts.js", SCRIPT, include_str!("page/charts.js")),
    ("dom.js", SCRIPT, include_str!("page/dom.js")),
    ("main.js", SCRIPT, include_str!("page/main.js")),
    ("parameters.js", SCRIPT, include_str!("page/parameters.js")),
    ("update.js", SCRIPT, include_str!("page/update.js")),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Login {
    password: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Preset {
    value: Value,
    magnet: Option<usize>,
}

fn not_found() -> Refusal {
    Refusal(StatusCode::NOT_FOUND, "there is nothing at this path".into())
}

fn bus(name: &str) -> Result<Bus, Refusal> {
    Bus::from_str(name, false).map_err(|_| not_found())
}

pub(super) async fn answer(site: &Site, request: hyper::Request<Incoming>) -> Result<Response, Refusal> {
    let path = request.uri().path().to_owned();
    let path: Vec<_> = path.split('/').skip(1).collect();
    match *request.method() {
        Method::GET | Method::HEAD => show(site, &path, request.headers()).await,
        Method::POST => change(site, &path, request).await.map(|result| json_answer(&result)),
        _ => Err(Refusal(StatusCode::METHOD_NOT_ALLOWED, "only GET and POST are served".into())),
    }
}

async fn show(site: &Site, path: &[&str], headers: &hyper::HeaderMap) -> Result<Response, Refusal> {
    let backend = &site.backend;
    Ok(match *path {
        ["metrics"] => http::answer(
            "text/plain; version=0.0.4; charset=utf-8",
            site.metrics.render(&Status::from_answer(&*backend.status().await?)?),
        ),
        ["api", "status"] => json_answer(&*backend.status().await?),
        ["page", "about"] => json_answer(&to_value(&site.about)),
        ["page", "login"] => json_answer(&site.logins.standing(headers).into()),
        ["page", "events"] => json_answer(&backend.ask(Request::Events { after: 0, wait: false }).await?),
        ["page", name, "parameters"] => json_answer(
            &backend.ask(Request::Parameters { bus: Some(bus(name)?), values: Default::default() }).await?,
        ),
        ["files", name] => {
            let file = site.descriptions.iter().find(|file| file.file_name == name).ok_or_else(not_found)?;
            http::answer("application/octet-stream", file.text.clone())
        }
        [name] => {
            let &(_, kind, text) = FILES.iter().find(|(known, ..)| *known == name).ok_or_else(not_found)?;
            http::answer(kind, text)
        }
        _ => return Err(not_found()),
    })
}

async fn change(site: &Site, path: &[&str], request: hyper::Request<Incoming>) -> Result<Value, Refusal> {
    if path == ["page", "login"] {
        if !site.has_tls {
            login::require_local_name(request.headers())?;
        }
        let Login { password } = read_json(request).await?;
        return Ok(json!({ "token": site.logins.log_in(password).await? }));
    }
    site.logins.admit(request.headers())?;
    let updates = || {
        site.updates
            .as_ref()
            .ok_or_else(|| Refusal(StatusCode::NOT_FOUND, "the configuration has no [update] section".into()))
    };
    match *path {
        ["page", "update"] => upload::receive(updates()?, request.into_body()).await?,
        ["page", "restart"] => updates()?.restart()?,
        ["page", "logout"] => site.logins.log_out(request.headers()),
        ["page", name, "parameters"] => {
            let bus = Some(bus(name)?);
            let values: Map<_, _> = read_json(request).await?;
            return Ok(site.backend.change(Request::Set { bus, values, unless_controlled: true }).await?);
        }
        ["page", name, "preset"] => {
            let bus = Some(bus(name)?);
            let Preset { value, magnet } = read_json(request).await?;
            site.backend.change(Request::Preset { bus, value, relative: false, magnet }).await?;
        }
        _ => return Err(not_found()),
    }
    Ok(Value::Null)
}
