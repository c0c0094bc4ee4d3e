//! The console's files, built into the binary. They hold no data: the page asks the API for that, with a token.

use axum::Router;
use axum::http::{HeaderValue, header};
use axum::routing::get;

use crate::config;

macro_rules! files {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("../../console/src/", $name)))),*] };
}

const PAGE: &str = "index.html";
const FILES: &[(&str, &str)] = &files![
    "index.html",
    "console.css",
    "icon.svg",
    "main.js",
    "api.js",
    "dom.js",
    "draft.js",
    "format.js",
    "state.js",
    "stream.js",
    "sync.js",
    "map/geo.js",
    "map/input.js",
    "map/labels.js",
    "map/map.js",
    "map/markers.js",
    "map/paint.js",
    "map/tiles.js",
    "map/view.js",
    "panels/alert.js",
    "panels/alerts.js",
    "panels/compose.js",
    "panels/confirm.js",
    "panels/health.js",
    "panels/timeline.js",
    "panels/user.js",
];

pub fn router(settings: &config::Http) -> Router {
    let policy = policy(settings.tiles.as_deref());
    FILES.iter().fold(Router::new(), |router, &(name, text)| {
        let headers = [
            (header::CONTENT_TYPE, HeaderValue::from_static(media_type(name))),
            (header::CONTENT_SECURITY_POLICY, policy.clone()),
        ];
        let path = if name == PAGE { "/".to_owned() } else { format!("/console/{name}") };
        router.route(&path, get(move || std::future::ready((headers.clone(), text))))
    })
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    }
}

/// Only our own files run, no string can become markup, and nothing but tiles comes from elsewhere.
fn policy(tiles: Option<&str>) -> HeaderValue {
    let tiles = tiles.and_then(origin).map(|origin| format!(" {origin}")).unwrap_or_default();
    let policy = format!(
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'{tiles}; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
         trusted-types 'none'"
    );
    HeaderValue::try_from(policy).expect("the origin, and so the policy, is printable ASCII")
}

/// `None` if the host could not stand in a policy.
fn origin(url: &str) -> Option<String> {
    let (scheme, rest) = url.split_once("://")?;
    let origin = format!("{scheme}://{}", rest.split(['/', '?', '#']).next()?);
    origin.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:/[]".contains(&byte)).then_some(origin)
}
