//! A small directory, and its users' valid requests for a [`Line`](super::wire::Line) to send.

use mcxd::internals::body::Names;
use mcxd::model::{GroupId, Service, Transport};

use super::sim::{Request, info, location};

pub const FIRE: &str = "sip:fire@mc.example.org";
const PARIS: (f64, f64) = (48.8566, 2.3522);

/// Alice, Bob and Carol. They may raise and cancel alerts, and are affiliated to [`FIRE`] once they register.
pub fn directory() -> String {
    let names = ["alice", "bob", "carol"];
    let user = |name| {
        let (id, impu) = (id(name), impu(name));
        format!(
            "[[users]]\nid = '{id}'\nimpu = '{impu}'\npassword = '{name}-password'\nprofile = 'responder'\n\
             implicit_affiliations = ['{FIRE}']\n"
        )
    };
    format!(
        "[profiles.responder]\nrights = ['alert', 'cancel-alert', 'adhoc-alert', 'cancel-adhoc-alert']\n\
         [[groups]]\nid = '{FIRE}'\nmembers = {:?}\n{}",
        names.map(id),
        names.map(user).concat(),
    )
}

pub fn fire() -> GroupId {
    FIRE.parse().unwrap()
}

pub fn id(name: &str) -> String {
    format!("sip:{name}@mc.example.org")
}

pub fn impu(name: &str) -> String {
    format!("sip:{name}@ims.example.org")
}

/// From the public identity of the user with that name, to the MCPTT service.
pub fn request(method: &str, name: &str) -> Request {
    Request::new(method, &id("mcptt"), &impu(name))
}

pub fn options() -> Request {
    request("OPTIONS", "anyone")
}

pub fn register(name: &str) -> Request {
    Request::new("REGISTER", "sip:ims.example.org", &impu(name))
        .set("To", format!("<{}>", impu(name)))
        .set("Contact", format!("<sip:{name}@{{local}}>"))
        .set("Expires", 3600)
}

/// What an S-CSCF sends after the client's own REGISTER.
pub fn third_party(name: &str, own: &Request) -> Request {
    let own = own.clone().set("Contact", format!("<sip:{name}@radio.invalid>"));
    Request::new("REGISTER", &id("mcptt"), "sip:scscf.ims.example.org")
        .set("To", format!("<{}>", impu(name)))
        .set("Contact", "<sip:{local}>")
        .set("Expires", 3600)
        .part(("message/sip", own.render([127, 0, 0, 1].into(), Transport::Udp, rand::random())))
}

pub fn message(name: &str, fields: &[(&str, &str)]) -> Request {
    let icsi = Names::of(Service::Mcptt).accept_contact_icsi;
    request("MESSAGE", name).set("Accept-Contact", icsi).part(info(Service::Mcptt, fields))
}

/// Raises (`true`) or cancels an alert on [`FIRE`].
pub fn group_alert(name: &str, raised: bool) -> Request {
    message(name, &[("request-uri", FIRE), ("alert-ind", &raised.to_string())])
}

/// From Paris.
pub fn adhoc_alert(name: &str, criteria: &str) -> Request {
    message(name, &[("adhoc-alert-ind", "true"), ("criteria", criteria)]).part(location(Service::Mcptt, PARIS))
}

/// Of a position in Paris.
pub fn report(name: &str) -> Request {
    request("MESSAGE", name).part(location(Service::Mcptt, PARIS))
}

/// To the affiliations of a user.
pub fn subscribe(name: &str, to: &str) -> Request {
    request("SUBSCRIBE", name)
        .set("Event", "presence")
        .set("Expires", u32::MAX)
        .set("Contact", format!("<sip:{name}@{{local}}>"))
        .part(info(Service::Mcptt, &[("request-uri", &id(to))]))
}

/// The service authorisation by PUBLISH.
pub fn authorise(name: &str, token: &str, client: &str) -> Request {
    request("PUBLISH", name).set("Event", "poc-settings").set("Expires", u32::MAX).part(token_body(token, client))
}

pub fn token_body(token: &str, client: &str) -> (String, String) {
    info(Service::Mcptt, &[("access-token", token), ("client-id", client)])
}
