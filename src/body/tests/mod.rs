mod examples;
mod info;
mod location;
mod multipart;
mod mutation;
mod names;
mod presence;
mod samples;
mod schemas;

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::{Body, Template};
use crate::xml::escaped;

fn id<T: FromStr<Err: Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

fn some<T: FromStr<Err: Debug>>(text: &str) -> Option<T> {
    Some(id(text))
}

fn text(body: &Body) -> &str {
    str::from_utf8(&body.bytes).unwrap()
}

impl Template {
    /// The body for one recipient, as the SIP layer writes it.
    fn fill(&self, request_uri: &str) -> Body {
        Body::new(self.content_type.clone(), [&self.before, escaped(request_uri).as_bytes(), &self.after].concat())
    }
}

/// A folder of third-party material, which is not part of the repository.
fn shared(folder: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(folder);
    if !path.is_dir() {
        eprintln!("skipped: {} is absent", path.display());
    }
    path.is_dir().then_some(path)
}
