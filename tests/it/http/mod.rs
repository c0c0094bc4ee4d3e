//! The HTTP API of the real binary, with real radios at the other end.

mod access;
mod alerts;
mod audit;
pub mod client;
mod connections;
mod description;
mod directory;
mod events;
mod groups;
mod monitoring;

use mcxd::model::Coordinate;
use mcxd::ue::Radio;
use serde_json::{Value, json};

use self::client::Client;
pub use crate::support::crew::{FIRE, fire, id};
use crate::support::process::{Process, Site};

/// 1,000 m around the point that `north(0)` gives.
pub const CIRCLE: &str = "circle:47;8;1000";

/// The start of a configuration, for a test that runs the binary itself.
const BARE_CONFIG: &str = "domain = \"mc.example.org\"\ndirectory = \"directory\"\n";

const DIRECTORY: &str = r#"
profiles.responder.rights = ["alert", "cancel-alert", "adhoc-alert", "cancel-adhoc-alert"]
profiles.watcher.rights = ["see-participants"]
profiles.clerk.rights = ["see-affiliations"]
profiles.locator.rights = ["request-location"]
profiles.control.rights = [
    "alert", "cancel-alert", "adhoc-alert", "cancel-adhoc-alert", "cancel-others-alert", "modify-others-alert",
    "cancel-group-emergency", "see-participants", "see-affiliations", "change-affiliations", "propose-affiliations",
    "request-location", "administer",
]

[[users]]
id = "sip:alice@mc.example.org"
name = "Engine 7"
profile = "responder"
organization = "Fire Service"
role = "driver"

[[groups]]
id = "sip:fire@mc.example.org"
name = "Fire"
members = ["sip:alice@mc.example.org", "sip:bob@mc.example.org", "sip:control@mc.example.org"]

[[groups]]
id = "sip:police@mc.example.org"

[[aliases]]
id = "sip:chief@mc.example.org"
users = ["sip:alice@mc.example.org"]
"#;

const USERS: &str = "id,profile
sip:bob@mc.example.org,responder
sip:carol@mc.example.org,responder
sip:control@mc.example.org,control
sip:watcher@mc.example.org,watcher
sip:clerk@mc.example.org,clerk
sip:locator@mc.example.org,locator
sip:guest@mc.example.org,
";

const AREAS: &str = r#"{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"name": "yard"},
    "geometry": {"type": "Polygon", "coordinates": [[[8, 47], [8.01, 47], [8.01, 47.01], [8, 47]]]}}]}"#;

pub fn token(name: &str) -> String {
    format!("the-secret-token-of-{name}")
}

/// About so many metres north of the middle of [`CIRCLE`].
pub fn north(metres: i32) -> Coordinate {
    Coordinate::from_degrees(47.0 + f64::from(metres) / 111_200.0, 8.0).unwrap()
}

/// A site with the directory of these tests.
pub fn site() -> Site {
    let site = Site::new();
    site.write("directory/directory.toml", DIRECTORY);
    site.write("directory/users.csv", USERS);
    site.write("directory/areas.geojson", AREAS);
    site
}

/// Starts a server whose operators are named after their profiles. `settings` are top-level lines with dotted keys.
pub fn start_at(site: Site, settings: &str) -> Process {
    let operators = ["control", "watcher", "clerk", "locator", "guest"]
        .map(|name| format!(r#"{{ user = "{}", token = "{}" }}"#, id(name), token(name)));
    site.start(&format!("http.listen = \"{{ip}}:0\"\nhttp.operators = [{}]\n{settings}", operators.join(", ")))
}

pub fn start(settings: &str) -> Process {
    start_at(site(), settings)
}

impl Process {
    pub fn operator(&self, name: &str) -> Client {
        Client::new(self, Some(&token(name)))
    }

    pub async fn radio_at(&self, name: &str, position: Coordinate) -> Radio {
        let radio = self.radio(&id(name)).await;
        radio.report_position(position).await.unwrap();
        radio
    }
}

impl Client {
    /// Raises an ad hoc alert, and returns its path.
    pub fn raise(&self, criteria: &str) -> String {
        format!("alerts/{}", self.send("POST", "alerts", json!({ "criteria": criteria })).expect(201)["id"])
    }
}

/// One field of each item of a page, as text.
pub fn column(page: &Value, field: &str) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    page["items"]
        .as_array()
        .unwrap_or_else(|| panic!("not a page: {page}"))
        .iter()
        .map(|item| text(&item[field]))
        .collect()
}
