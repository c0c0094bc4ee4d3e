//! One device of one user, in one service. Methods named by a noun build a valid request, for a test to change and send;
//! those named by a verb send it and expect 200. Users, groups and aliases may be given by their short names.

use std::net::Ipv4Addr;
use std::ops::Deref;

use mcxd::model::Service;

use super::{Agent, Kind, Message, Request, System, info, location};

#[derive(Clone)]
pub struct Radio {
    pub agent: Agent,
    pub service: Service,
    pub id: String,
    pub impu: String,
    pub client: String,
}

impl Deref for Radio {
    type Target = Agent;

    fn deref(&self) -> &Agent {
        &self.agent
    }
}

impl System {
    /// A further device of the user, at an address of its own, that has not registered.
    pub fn device(&self, user: &str, service: Service) -> Radio {
        let number = self.sim.0.borrow().agents.len() as u32 + 1;
        let agent = self.agent(&Ipv4Addr::from_bits(10 << 24 | 1 << 16 | number).to_string());
        let (key, directory) = (self.uri(user), self.state().directory());
        let entry = directory.user(&key);
        let id = entry.map_or(key.clone(), |entry| entry.service(service).id.to_string());
        let impu = entry.map_or(key, |entry| entry.impu.to_string());
        Radio { agent, service, id, impu, client: format!("urn:uuid:00000000-0000-4000-8000-{number:012}") }
    }

    /// A registered device of each user.
    #[track_caller]
    pub fn radios_in<const N: usize>(&self, service: Service, users: [&str; N]) -> [Radio; N] {
        let radios = users.map(|user| self.device(user, service));
        radios.iter().for_each(Radio::register);
        radios
    }

    #[track_caller]
    pub fn radios<const N: usize>(&self, users: [&str; N]) -> [Radio; N] {
        self.radios_in(Service::Mcptt, users)
    }
}

impl Radio {
    /// To the participating function, with the headers of TS 24.379 12.1.1.1 as a core passes them on.
    pub fn request(&self, method: &str) -> Request {
        let (service, icsi) = (self.service, format!("urn:urn-7:3gpp-service.ims.icsi.{}", self.service));
        Request::new(method, &self.system.uri(service.as_str()), &self.impu)
            .set("P-Asserted-Identity", format!("<{}>", self.impu))
            .set("Accept-Contact", format!("*;+g.3gpp.icsi-ref=\"{}\";require;explicit", icsi.replace(':', "%3A")))
            .set("P-Preferred-Service", icsi)
    }

    pub fn contact(&self) -> String {
        format!("<sip:radio@{}:5060>", self.address)
    }

    /// A MESSAGE with these fields and the client ID.
    pub fn message(&self, fields: &[(&str, &str)]) -> Request {
        self.request("MESSAGE").part(info(self.service, &[fields, &[("client-id", self.client.as_str())]].concat()))
    }

    pub fn registration(&self, seconds: u32) -> Request {
        Request::new("REGISTER", &format!("sip:{}", self.system.domain), &self.impu)
            .set("To", format!("<{}>", self.impu))
            .set("Contact", self.contact())
            .set("Expires", seconds)
            .part(info(self.service, &[("client-id", &self.client)]))
    }

    /// A PUBLISH of the client's whole list of groups.
    pub fn affiliation(&self, groups: &[&str]) -> Request {
        let items = groups.iter().map(|group| format!("<x:affiliation group=\"{}\"/>", self.system.uri(group)));
        self.publication(self, "PresInfo", &items.collect::<String>(), "<x:p-id>p-1</x:p-id>")
    }

    /// A presence PUBLISH about a client, perhaps another user's. `x` is the prefix of the namespace named.
    pub fn publication(&self, about: &Radio, namespace: &str, status: &str, after: &str) -> Request {
        let presence = format!(
            "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" xmlns:x=\"urn:3gpp:ns:{}{namespace}:1.0\" entity=\"{}\">\
             <tuple id=\"{}\"><status>{status}</status></tuple>{after}</presence>",
            self.service, about.id, about.client
        );
        self.about("PUBLISH", &about.id).part(("application/pidf+xml", presence))
    }

    /// A SUBSCRIBE to a user's affiliations or to a group's dynamic data.
    pub fn subscription(&self, to: &str) -> Request {
        self.about("SUBSCRIBE", &self.system.uri(to)).set("Contact", self.contact())
    }

    fn about(&self, method: &str, uri: &str) -> Request {
        let request = self.request(method).set("Event", "presence").set("Expires", u32::MAX);
        request.part(info(self.service, &[("request-uri", uri)]))
    }

    pub fn report(&self, position: (f64, f64)) -> Request {
        self.request("MESSAGE").part(location(self.service, position))
    }

    pub fn group_alert(&self, group: &str) -> Request {
        self.message(&[("request-uri", &self.system.uri(group)), ("alert-ind", "true")])
    }

    /// `more` are further fields, such as `originated-by`.
    pub fn group_cancellation(&self, group: &str, more: &[(&str, &str)]) -> Request {
        self.message(&[&[("request-uri", self.system.uri(group).as_str()), ("alert-ind", "false")], more].concat())
    }

    pub fn adhoc_alert(&self, criteria: &str) -> Request {
        self.message(&[("adhoc-alert-ind", "true"), ("criteria", criteria)])
    }

    pub fn modification(&self, group: &str, criteria: &str) -> Request {
        let kind = ("req-type", "ad-hoc-emergency-alert-participant-criteria-modification");
        self.message(&[("request-uri", group), ("adhoc-alert-ind", "true"), kind, ("criteria", criteria)])
    }

    pub fn adhoc_cancellation(&self, group: &str, more: &[(&str, &str)]) -> Request {
        self.message(&[&[("request-uri", group), ("adhoc-alert-ind", "false")], more].concat())
    }

    /// Sends a request that must get 200.
    #[track_caller]
    pub fn ok(&self, request: Request) -> Message {
        self.send(request).assert_status(200).clone()
    }

    #[track_caller]
    pub fn register(&self) {
        self.ok(self.registration(u32::MAX));
    }

    #[track_caller]
    pub fn unregister(&self) {
        self.ok(self.registration(0));
    }

    #[track_caller]
    pub fn affiliate(&self, groups: &[&str]) {
        self.ok(self.affiliation(groups));
    }

    /// To its own affiliations. Returns the first NOTIFY.
    #[track_caller]
    pub fn subscribe(&self) -> Message {
        self.ok(self.subscription(&self.id));
        self.one(Kind::Notify)
    }

    /// The groups in the latest NOTIFY, sorted.
    #[track_caller]
    pub fn notified_groups(&self) -> Vec<String> {
        let mut groups = self.last(Kind::Notify).attributes("affiliation", "group");
        groups.sort();
        groups
    }

    #[track_caller]
    pub fn move_to(&self, position: (f64, f64)) {
        self.ok(self.report(position));
    }

    /// Raises an ad hoc alert, and returns its group.
    #[track_caller]
    pub fn raise(&self, criteria: &str) -> String {
        self.ok(self.adhoc_alert(criteria)).group()
    }
}
